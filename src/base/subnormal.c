#include "base/subnormal.h"

#if defined(__x86_64__)
#include <xmmintrin.h>

enum { FLUSH_BITS = 0x8040 }; /* flush-to-zero and denormals-are-zero */

static unsigned long control_word(void) {
    return _mm_getcsr();
}

void subnormal_restore(unsigned long setting) {
    _mm_setcsr((unsigned)setting);
}

#elif defined(__aarch64__)

enum { FLUSH_BITS = 1 << 24 };

static unsigned long control_word(void) {
    unsigned long word = 0;
    __asm__ volatile("mrs %0, fpcr" : "=r"(word));
    return word;
}

void subnormal_restore(unsigned long setting) {
    __asm__ volatile("msr fpcr, %0" : : "r"(setting));
}

#else

enum { FLUSH_BITS = 0 };

static unsigned long control_word(void) {
    return 0;
}

void subnormal_restore(unsigned long setting) {
    (void)setting;
}

#endif

unsigned long subnormal_flush(void) {
    unsigned long setting = control_word();
    subnormal_restore(setting | FLUSH_BITS);
    return setting;
}
