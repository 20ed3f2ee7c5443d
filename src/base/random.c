#include "base/random.h"

#include <Random123/philox.h>

double random_uniform(uint64_t seed, uint64_t stream, uint64_t position) {
    philox4x32_ctr_t counter = {{(uint32_t)position, (uint32_t)(position >> 32), (uint32_t)stream,
                                 (uint32_t)(stream >> 32)}};
    philox4x32_key_t key = {{(uint32_t)seed, (uint32_t)(seed >> 32)}};
    philox4x32_ctr_t bits = philox4x32(counter, key);
    uint64_t mantissa = ((uint64_t)bits.v[0] << 32 | bits.v[1]) >> 12;
    return ((double)mantissa + 0.5) * 0x1p-52;
}
