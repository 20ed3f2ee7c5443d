/* Random variates, a vector at a time. This text is compiled twice: into popdyn for one lane
 * (variate.c), and into kernels for their own width. It may use only what the kernels' prelude
 * defines, and no preprocessor directives.
 *
 * Each result is a function of its own lane's arguments. Where a variate needs more randomness than
 * the uniform that it is given, that uniform is the key of a stream of its own. Any arguments are
 * safe, since idle lanes hold anything; those out of range give NaN.
 *
 * Uniforms and normals are long chains of operations, each waiting for the last. So the functions
 * with a `count` take up to four vectors through them together, and leave the results in the first
 * array. */
SAMPLERS(

/* The top 52 of 64 bits, and never 0 or 1. */
INLINE v uniform_of(word drawn) {
    return (v)(drawn >> 12 | 0x3ff0000000000000ULL) - (1 - 0x1p-53);
}

/* Philox4x32-10 of Salmon, Moraes, Dror and Shaw (2011), on the bits of the three doubles. Each
 * word of 32 bits is the lower half of a lane, whose upper half may hold anything. A product's upper
 * half meets the key of its own round, and its lower half that of the next. So every other round
 * applies both keys at once. The last joins its words in pairs, without taking the products apart. */
INLINE void randoms(v *key, const v *a, const v *b, const int second, const int count) {
    typedef unsigned halves __attribute__((vector_size(sizeof(v))));
    const word m0 = opaque(0xD2511F53ULL), m1 = opaque(0xCD9E8D57ULL);
    const halves bump = (halves)opaque(0xBB67AE859E3779B9ULL);
    const halves two_bumps0 = (halves)opaque(0x3C6EF3723C6EF372ULL);
    const halves two_bumps1 = (halves)opaque(0x76CF5D0A76CF5D0AULL);
    word c0[4], c1[4], c2[4], c3[4], keys0[4], keys1[4];
    ALL {
        c0[u] = (word)a[u], c1[u] = c0[u] >> 32, c2[u] = (word)b[u], c3[u] = c2[u] >> 32;
        const word k = (word)key[u], next = (word)((halves)k + bump);
        keys0[u] = (k << 32) | (next << 32 >> 32);
        keys1[u] = (k >> 32 << 32) | (next >> 32);
    }
    UNROLLED for (int round = 0; round < 9; round++) ALL {
        word p0 = wide_product(c0[u], m0), p1 = wide_product(c2[u], m1);
        if (round % 2 == 0) {
            p1 ^= keys0[u], keys0[u] = (word)((halves)keys0[u] + two_bumps0);
            p0 ^= keys1[u], keys1[u] = (word)((halves)keys1[u] + two_bumps1);
        }
        c0[u] = p1 >> 32 ^ c1[u];
        c2[u] = p0 >> 32 ^ c3[u];
        c1[u] = p1;
        c3[u] = p0;
    }
    ALL key[u] = uniform_of(second ? wide_product(c0[u], m0) ^ c3[u] << 32
                                   : wide_product(c2[u], m1) ^ c1[u] << 32);
}

/* The compiler sees that the two share their work. */
INLINE v random_0(v key, v a, v b) { return randoms(&key, &a, &b, 0, 1), key; }
INLINE v random_1(v key, v a, v b) { return randoms(&key, &a, &b, 1, 1), key; }

INLINE void polynomials(v *x, const double *c, const int terms, const int count) {
    v sum[4];
    ALL sum[u] = splat(c[terms - 1]);
    UNROLLED for (int i = terms - 2; i >= 0; i--)
        ALL sum[u] = fused(sum[u], x[u], splat(c[i]));
    ALL x[u] = sum[u];
}

/* atanh(s) - s, for |s| < 0.172. Whatever is `brief` is good to 8 digits, not to 15. */
INLINE void atanh_excesses(v *s, const int brief, const int count) {
    static const double TERMS[] = {1. / 3,  1. / 5,  1. / 7,  1. / 9, 1. / 11,
                                   1. / 13, 1. / 15, 1. / 17, 1. / 19};
    v series[4];
    ALL series[u] = s[u] * s[u], s[u] *= series[u];
    polynomials(series, TERMS, brief ? 4 : 9, count);
    ALL s[u] *= series[u];
}

/* Of positive normal numbers, to about two ulps, times a power of two. Unlike a call, it spills no
 * registers. */
INLINE void logarithms(v *x, const double factor, const int brief, const int count) {
    const unsigned long long root_of_half = 0x3fe6a09e667f3bcdULL;
    v excess[4];
    ALL {
        const word shifted = (word)x[u] + (0x3ff0000000000000ULL - root_of_half);
        const v exponent = (v)(shifted >> 52 | 0x4330000000000000ULL) - (0x1p52 + 1023);
        const v fraction = (v)((shifted & 0xfffffffffffffULL) + root_of_half);
        excess[u] = (fraction - 1) / (fraction + 1);
        x[u] = fused(exponent, splat(0x1.62e42fefa39efp-2), excess[u]);
    }
    atanh_excesses(excess, brief, count);
    ALL x[u] = 2 * factor * (x[u] + excess[u]);
}

INLINE v atanh_excess(v s) { return atanh_excesses(&s, 0, 1), s; }
INLINE v logarithm(v x) { return logarithms(&x, 1, 0, 1), x; }
INLINE v exponential(v x) { return exponentials(&x, 1), x; }

INLINE v logarithm_1p(v x) {
    const v sum = 1 + x;
    return logarithm(sum) + (x - (sum - 1)) / sum;
}

/* The two independent normals of Box and Muller, which reach 8.5 standard deviations. The kinds 2
 * and 3 are the same, but brief, and take the angle from the last 20 bits of the second uniform,
 * which may then be the first again. The angle is folded into a quarter turn. There Taylor's series
 * gives its sine, or for the brief kinds a Chebyshev approximation. */
INLINE void normals(v *x, const v *y, const int kind, const int count) {
    static const double TAYLOR[] = {1, -1. / 6, 1. / 120, -1. / 5040, 1. / 362880, -1. / 39916800,
                                    1. / 6227020800, -1. / 1307674368000, 1. / 355687428096000,
                                    -1. / 121645100408832000.};
    static const double CHEBYSHEV[] = {6.283185280154404, -41.34168061334544, 81.60247636884927,
                                       -76.58117264242495, 39.7598270706364};
    const int brief = kind / 2;
    v angle[4], series[4];
    ALL {
        const word last = (word)(y[u] + (1 - 0x1p-53)) << 44 >> 12;
        const v centred = brief ? (v)(last | 0x3ff0000080000000ULL) - 1.5 : y[u] - 0.5;
        angle[u] = kind % 2 ? 0.25 - magnitude(magnitude(centred - 0.25) - 0.5)
                            : magnitude(centred) - 0.25;
        angle[u] *= brief ? 1 : 0x1.921fb54442d18p+2;
        series[u] = angle[u] * angle[u];
    }
    logarithms(x, -2, brief, count);
    ALL x[u] = root(x[u]);
    polynomials(series, brief ? CHEBYSHEV : TAYLOR, brief ? 5 : 10, count);
    ALL x[u] *= angle[u] * series[u];
}

INLINE v normal_0(v x, v y) { return normals(&x, &y, 0, 1), x; }
INLINE v normal_1(v x, v y) { return normals(&x, &y, 1, 1), x; }
INLINE v normal_2(v x, v y) { return normals(&x, &y, 2, 1), x; }
INLINE v normal_3(v x, v y) { return normals(&x, &y, 3, 1), x; }

/* Inversion, for the laws with P(k + 1) = P(k)*(a - b*k)/(k + 1). What rounding leaves of the total
 * probability goes to the count at which the terms have died away. */
INLINE v count_by_inversion(v u, v term, v a, v b, m open) {
    v count = splat(0);
    for (int k = 1; any(open);)
        _Pragma("GCC unroll 4") for (int i = 0; i < 4; i++, k++) {
            u -= term;
            term *= a * splat(1.0 / k);
            a -= b;
            open &= (m)(u > 0) & (m)(term > 0x1p-62);
            count += (v)(open & (m)splat(1));
        }
    return count;
}

/* log(k!) - (k log k - k) for a whole k. */
OUTLINE v log_factorial_excess(v k) {
    static const double STIRLING[] = {1. / 12,    -1. / 360, 1. / 1260,
                                      -1. / 1680, 1. / 1188, -691. / 360360};
    const v positive = most(k, splat(1)), inverse = 1 / positive, log_k = logarithm(positive);
    v series = inverse * inverse;
    polynomials(&series, STIRLING, 6, 1);
    const v large = 0.5 * log_k + 0x1.d67f1c864beb5p-1 + inverse * series;
    if (!any((m)(k < 12)))
        return large;
    v factorial = splat(1);
    for (int j = 2; j < 12; j++)
        factorial *= blend((m)(k >= (double)j), splat(j), splat(1));
    return blend((m)(k < 12), logarithm(factorial) - k * log_k + k, large);
}

/* The log of the Poisson probability of k = mean + excess. In the saddle-point form of Loader
 * (2000), no large terms cancel. */
OUTLINE v log_poisson(v k, v mean, v excess) {
    const v s = excess / (k + mean);
    const v near = fused(excess, s, (k + k) * atanh_excess(s));
    const v far = fused(k, logarithm(most(k, splat(1)) / mean), -excess);
    return -blend((m)(magnitude(s) < 0.17), near, far) - log_factorial_excess(k);
}

/* The hat of Hoermann's transformed rejection (1993). A Poisson count has infinite trials. */
typedef struct { v mean, trials, centre, a, b, squeeze, height; } Hat;

/* Up to a constant, a binomial probability is that of two Poisson counts. */
INLINE v log_weight(const Hat *hat, v k, const int binomial) {
    const v excess = k - hat->mean, own = log_poisson(k, hat->mean, excess);
    return binomial ? own + log_poisson(hat->trials - k, hat->trials - hat->mean, -excess) : own;
}

/* A binomial's hat is scaled to the probability of its mode. */
INLINE v count_by_rejection(v key, const Hat *hat, v mode, const int binomial, m open) {
    const v whole = down(hat->mean), centre = hat->mean - whole + hat->centre;
    v count = splat(0);
    for (int attempt = 0; any(open); attempt++) {
        const v u = random_0(key, splat(attempt), splat(0)) - 0.5;
        const v share = random_1(key, splat(attempt), splat(0));
        const v edge = 0.5 - magnitude(u), slope = hat->a / edge;
        const v k = whole + down(fused(slope + slope + hat->b, u, centre));
        const m possible = open & (m)(k >= 0) & (m)(k <= hat->trials);
        m taken = possible & (m)(edge >= 0.07) & (m)(share <= hat->squeeze);
        if (any(possible & ~taken)) {
            v level = logarithm(share * hat->height / (slope / edge + hat->b));
            if (binomial)
                level += log_weight(hat, mode, 1);
            taken |= possible & (m)(level <= log_weight(hat, blend(possible, k, whole), binomial));
        }
        count = blend(taken, k, count);
        open &= ~taken;
    }
    return count;
}

/* Inversion is the quicker up to this mean. Beyond the other, the spread is lost in rounding. */
static const double LARGE_MEAN = 32, HUGE_MEAN = 0x1p110;

OUTLINE v poisson(v mean, v u) {
    const m small = (m)(mean >= 0) & (m)(mean < LARGE_MEAN);
    const m large = (m)(mean >= LARGE_MEAN) & (m)(mean < HUGE_MEAN);
    v count = blend((m)(mean >= 0), mean, splat(__builtin_nan("")));
    if (any(small))
        count = blend(small, count_by_inversion(u, exponential(-mean), mean, splat(0), small),
                      count);
    if (!any(large))
        return count;
    mean = blend(large, mean, splat(LARGE_MEAN));
    /* The published hat is up to 0.4% too low in places, hence the two last factors. */
    const v b = 0.931 + 2.53 * root(mean);
    const Hat hat = {mean, splat(__builtin_inf()), splat(0.43), 0.02483 * b - 0.059, b,
                     (0.9277 - 3.6224 / (b - 2)) * 0.98, (1.1239 + 1.1328 / (b - 3.4)) * 1.01};
    return blend(large, count_by_rejection(u, &hat, mean, 0, large), count);
}

/* Counts the rarer outcome. The arguments may be off by rounding. No trials give 0, even where p
 * is 0/0. */
OUTLINE v binomial(v trials, v p, v u) {
    trials = down(trials + 0x1.fffffffffffffp-2);
    const v rarer = most(least(p, 1 - p), splat(0)), mean = trials * rarer;
    const m valid = (m)(trials >= 0) & (m)(p == p);
    const m small = valid & (m)(mean < LARGE_MEAN);
    const m large = valid & (m)(mean >= LARGE_MEAN) & (m)(mean < HUGE_MEAN);
    /* A p that broke its rule is a NaN with a mark in its last bits; see draw.c. */
    const m broken = (m)(p != p) & (m)(((word)p & 7) != 0);
    v count = blend(valid, mean, splat(__builtin_nan("")));
    if (any(small)) {
        const v odds = rarer / (1 - rarer), none = exponential(trials * logarithm_1p(-rarer));
        count = blend(small, least(count_by_inversion(u, none, trials * odds, odds, small), trials),
                      count);
    }
    if (any(large)) {
        const v n = blend(large, trials, splat(2 * LARGE_MEAN));
        const v q = blend(large, rarer, splat(0.5));
        const v spread = root(n * q * (1 - q)), b = 1.15 + 2.53 * spread;
        const Hat hat = {n * q, n, splat(0.5), 0.0248 * b + 0.01 * q - 0.0873, b,
                         0.92 - 4.2 / b, (2.83 + 5.1 / b) * spread};
        count = blend(large, count_by_rejection(u, &hat, down((n + 1) * q), 1, large), count);
    }
    return blend((m)(trials == 0) & ~broken, splat(0), blend((m)(p > 0.5), trials - count, count));
}

/* A gamma variate over its shape, which is at least 1, after Marsaglia and Tsang (2000). */
INLINE v gamma_ratio(v key, v shape, m open) {
    const v d = shape - 1. / 3, c = 1 / root(9 * d);
    v ratio = splat(1);
    for (int attempt = 0; any(open); attempt++) {
        const v x = normal_0(random_0(key, splat(attempt), splat(1)),
                             random_1(key, splat(attempt), splat(1))), w = c * x;
        const v level = 0.5 * x * x + d * (3 * (logarithm_1p(w) - w) - w * w * (3 + w));
        const v u = random_0(key, splat(attempt), splat(2));
        const m taken = open & (m)(w > -1) & (m)(logarithm(u) < level);
        ratio = blend(taken, d / shape * ((1 + w) * (1 + w) * (1 + w)), ratio);
        open &= ~taken;
    }
    return ratio;
}

/* A Poisson count whose mean is gamma distributed. */
OUTLINE v negative_binomial(v mean, v shape, v u) {
    const m valid = (m)(shape > 0), boosted = valid & (m)(shape < 1);
    v ratio = gamma_ratio(u, blend(boosted, shape + 1, shape), valid & (m)(shape < HUGE_MEAN));
    if (any(boosted)) {
        const v factor = exponential(logarithm(random_0(u, splat(0), splat(3))) / shape);
        ratio = blend(boosted, ratio * factor * (shape + 1) / shape, ratio);
    }
    return poisson(blend(valid & (m)(mean >= 0), mean * ratio, splat(__builtin_nan(""))), u);
}

)
