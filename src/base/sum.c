/* A Sum is a fixed-point number wide enough for any double: bit 0 is worth 2^-1074. Each word holds
 * a 32-bit digit, and its spare bits let carries wait. Subnormal numbers are only ever handled as
 * integers, so flush-to-zero changes nothing. */
#include "base/sum.h"

#include "base/memory.h"
#include "base/vectorised.h"

#include <math.h>
#include <string.h>

enum { DIGITS = SUM_WORDS - 3, PLUS_INFINITIES = DIGITS, MINUS_INFINITIES, NANS };
enum { DIGIT_BITS = 32, FRACTION_BITS = 52, NOT_FINITE = 0x7ff, MOST_PENDING = 1 << 29 };

/* Long lists are cut into chunks, and each value of a chunk into slices at the same bits, so that
 * the slices add up as plain integers: CHUNK * 2^SLICE_BITS fits a word. */
enum { CHUNK = 1024, SLICE_BITS = 51, MOST_PASSES = 6 };

static const uint64_t DIGIT_MASK = 0xffffffff, HIDDEN_BIT = (uint64_t)1 << FRACTION_BITS;

static inline uint64_t bits_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline double double_of(uint64_t bits) {
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* Leaves every digit in [0, 2^32) but the top one, which has the sign. */
static void carry(Sum *sum) {
    int64_t carried = 0;
    for (int i = 0; i < DIGITS - 1; i++) {
        carried += sum->words[i];
        sum->words[i] = (int64_t)((uint64_t)carried & DIGIT_MASK);
        carried >>= DIGIT_BITS;
    }
    sum->words[DIGITS - 1] += carried;
    sum->pending = 0;
}

/* Adds `number` times the worth of bit `position`. */
static inline void add_integer(Sum *sum, int64_t number, unsigned position) {
    int64_t *digits = sum->words + position / DIGIT_BITS;
    unsigned shift = position % DIGIT_BITS;
    int64_t upper = number >> (DIGIT_BITS - shift);
    digits[0] += (int64_t)(((uint64_t)number << shift) & DIGIT_MASK);
    digits[1] += (int64_t)((uint64_t)upper & DIGIT_MASK);
    digits[2] += upper >> DIGIT_BITS;
}

static inline void add_double(Sum *sum, double value) {
    uint64_t bits = bits_of(value), fraction = bits & (HIDDEN_BIT - 1);
    unsigned exponent = (bits >> FRACTION_BITS) & NOT_FINITE;
    int64_t sign = (int64_t)bits >> 63;
    if (exponent == NOT_FINITE) {
        sum->words[fraction ? NANS : sign ? MINUS_INFINITIES : PLUS_INFINITIES]++;
        return;
    }
    int64_t magnitude = (int64_t)(exponent ? fraction | HIDDEN_BIT : fraction);
    add_integer(sum, (magnitude ^ sign) - sign, exponent ? exponent - 1 : 0);
}

static void count_additions(Sum *sum, int count) {
    sum->pending += count;
    if (sum->pending >= MOST_PENDING)
        carry(sum);
}

void sum_add(Sum *sum, double value) {
    add_double(sum, value);
    count_additions(sum, 1);
}

/* The exponent fields of the largest value and, or one less, of the smallest that is not 0. */
typedef struct {
    int least, most;
} Exponents;

/* Only upper halves matter, but comparing all halves spares the shuffles that would pick them. */
VECTORISED static Exponents sum_exponents(const double *values, int count) {
    enum { LANES = 8 };
    typedef union {
        uint64_t whole[LANES];
        uint32_t halves[2 * LANES];
    } Words;
    Words least, most = {0};
    memset(&least, 0xff, sizeof least);
    for (int i = 0; i < count; i += LANES) {
        Words above, below;
        for (int k = 0; k < LANES; k++) {
            above.whole[k] = bits_of(values[i + k]) << 1;
            below.whole[k] = above.whole[k] - 1;
        }
#ifndef __clang__
#pragma GCC unroll 2
#endif
        for (int k = 0; k < 2 * LANES; k++) {
            most.halves[k] = MAX(most.halves[k], above.halves[k]);
            least.halves[k] = MIN(least.halves[k], below.halves[k]);
        }
    }
    Exponents exponents = {NOT_FINITE, 0};
    for (int k = 0; k < LANES; k++) {
        exponents.least = MIN(exponents.least, (int)(least.whole[k] >> (FRACTION_BITS + 1)));
        exponents.most = MAX(exponents.most, (int)(most.whole[k] >> (FRACTION_BITS + 1)));
    }
    return exponents;
}

/* Adding this rounds a number to a multiple of bit `position`, and leaves that multiple in the last
 * bits of the result. */
static inline double rounder_at(int position) {
    return double_of((uint64_t)(position + 1) << FRACTION_BITS | HIDDEN_BIT >> 1);
}

/* Adds the two slices below bit `top`, which no value reaches, and leaves the exact remainders. */
VECTORISED static void sum_slices(Sum *sum, const double *restrict values, double *restrict rest,
                                  int count, int top) {
    double upper = rounder_at(top - SLICE_BITS), lower = rounder_at(top - 2 * SLICE_BITS);
    uint64_t upper_total = 0, lower_total = 0;
    for (int i = 0; i < WHOLE_VECTORS(count); i++) {
        double first = values[i] + upper, left = values[i] - (first - upper);
        double second = left + lower;
        rest[i] = left - (second - lower);
        upper_total += bits_of(first);
        lower_total += bits_of(second);
    }
    add_integer(sum, (int64_t)(upper_total - count * bits_of(upper)), top - SLICE_BITS);
    add_integer(sum, (int64_t)(lower_total - count * bits_of(lower)), top - 2 * SLICE_BITS);
}

/* False, with nothing added, for values that are too large, too small or too far apart. */
static bool add_sliced(Sum *sum, const double *values, int count) {
    Exponents exponents = sum_exponents(values, count);
    int top = exponents.most + FRACTION_BITS, bottom = exponents.least - 1;
    if (exponents.most >= NOT_FINITE - 3 || bottom < 2 * SLICE_BITS ||
        top - bottom > MOST_PASSES * 2 * SLICE_BITS)
        return false;
    _Alignas(64) double rests[2][CHUNK];
    for (int pass = 0; top > bottom; pass++, top -= 2 * SLICE_BITS) {
        sum_slices(sum, values, rests[pass % 2], count, top);
        values = rests[pass % 2];
    }
    return true;
}

static void add_chunk(Sum *sum, const double *values, int count) {
    int whole = WHOLE_VECTORS(count);
    int done = whole && add_sliced(sum, values, whole) ? whole : 0;
    for (int i = done; i < count; i++)
        add_double(sum, values[i]);
    count_additions(sum, count + 2 * MOST_PASSES);
}

void sum_add_all(Sum *sum, const double *values, int64_t count) {
    for (int64_t done = 0; done < count; done += CHUNK)
        add_chunk(sum, values + done, (int)MIN(CHUNK, count - done));
}

void sum_across(MPI_Comm comm, Sum *sums, int count) {
    int ranks;
    CHECK_MPI(MPI_Comm_size(comm, &ranks));
    if (ranks == 1)
        return;
    for (int i = 0; i < count; i++) {
        carry(&sums[i]);
        sums[i].pending = 1;
    }
    int words = count * (int)(sizeof(Sum) / sizeof(int64_t));
    CHECK_MPI(MPI_Allreduce(MPI_IN_PLACE, sums, words, MPI_INT64_T, MPI_SUM, comm));
}

/* The digits that matter, with carries made, so that a typical sum is read in a few steps. */
typedef struct {
    uint32_t digits[DIGITS + 1]; /* valid from `low` to `high` */
    int low, high;
} Magnitude;

/* Takes the digits of `sign` times the sum. False if that is negative. */
static bool take_digits(Magnitude *magnitude, const Sum *sum, int64_t sign) {
    int64_t carried = 0;
    for (int i = magnitude->low; i < magnitude->high; i++) {
        carried += sign * sum->words[i];
        magnitude->digits[i] = (uint32_t)carried;
        carried >>= DIGIT_BITS;
    }
    magnitude->digits[magnitude->high] = (uint32_t)carried;
    return carried >= 0;
}

static uint64_t digit_at(const Magnitude *magnitude, int i) {
    return i >= magnitude->low ? magnitude->digits[i] : 0;
}

/* The bits of the nearest double, ties to even. */
static uint64_t round_digits(const Magnitude *magnitude) {
    int high = magnitude->high;
    while (high >= magnitude->low && !magnitude->digits[high])
        high--;
    if (high < magnitude->low)
        return 0;
    int zeros = __builtin_clz(magnitude->digits[high]);
    uint64_t third = digit_at(magnitude, high - 2) << zeros;
    uint64_t leading = digit_at(magnitude, high) << DIGIT_BITS | digit_at(magnitude, high - 1);
    leading = leading << zeros | third >> DIGIT_BITS | ((third & DIGIT_MASK) != 0);
    for (int i = magnitude->low; i < high - 2; i++)
        leading |= magnitude->digits[i] != 0;

    enum { SPARE = 63 - FRACTION_BITS, HALF = 1 << (SPARE - 1) };
    int last = (high + 1) * DIGIT_BITS - zeros - 1 - FRACTION_BITS; /* the last bit kept */
    if (last < 0)
        return leading >> (SPARE - last);
    uint64_t kept = leading >> SPARE, dropped = leading & (2 * HALF - 1);
    kept += dropped + (kept & 1) > HALF;
    return MIN(((uint64_t)last << FRACTION_BITS) + kept, bits_of(INFINITY));
}

double sum_value(const Sum *sum) {
    const int64_t *words = sum->words;
    if (words[NANS] || (words[PLUS_INFINITIES] && words[MINUS_INFINITIES]))
        return NAN;
    if (words[PLUS_INFINITIES] || words[MINUS_INFINITIES])
        return words[PLUS_INFINITIES] ? INFINITY : -INFINITY;
    Magnitude magnitude;
    for (magnitude.high = DIGITS; magnitude.high > 0 && !words[magnitude.high - 1];)
        magnitude.high--;
    for (magnitude.low = 0; magnitude.low < magnitude.high && !words[magnitude.low];)
        magnitude.low++;
    bool negative = !take_digits(&magnitude, sum, 1);
    if (negative)
        take_digits(&magnitude, sum, -1);
    return double_of(round_digits(&magnitude) | (uint64_t)negative << 63);
}

void sum_finish(MPI_Comm comm, Sum *sums, int count, double *totals) {
    sum_across(comm, sums, count);
    for (int i = 0; i < count; i++)
        totals[i] = sum_value(&sums[i]);
    memset(sums, 0, (size_t)count * sizeof *sums);
}
