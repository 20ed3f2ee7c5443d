#include "expr/random/variate.h"

#include <math.h>
#include <sleef.h>

/* The kernels' prelude, for vectors of one lane. */
typedef double v __attribute__((vector_size(8)));
typedef long long m __attribute__((vector_size(8)));
typedef unsigned long long word __attribute__((vector_size(8)));

#define INLINE static inline
#define OUTLINE static
#define UNROLLED
#define ALL for (int u = 0; u < count; u++)
#define splat(a) ((v){a})
#define any(c) ((c)[0] != 0)
#define blend(c, a, b) choose(any(c), a, b)
#define magnitude(a) splat(fabs((a)[0]))
#define root(a) splat(sqrt((a)[0]))
#define down(a) splat(floor((a)[0]))
#define fused(a, b, c) splat(fma((a)[0], (b)[0], (c)[0]))
#define opaque(a) ((word){a})
#define wide_product(a, b) (((a)&0xffffffffULL) * (b))
#define exponentials(x, count) (*(x) = splat(Sleef_cinz_expd1_u10purec((*(x))[0])))

static inline v choose(bool condition, v a, v b) {
    return condition ? a : b;
}

static inline v least(v a, v b) {
    return choose(b[0] < a[0], b, a);
}

static inline v most(v a, v b) {
    return choose(b[0] > a[0], b, a);
}

#define SAMPLERS(...) __VA_ARGS__
#include "expr/random/samplers.inc"
#undef SAMPLERS

double variate_apply(Op op, int64_t index, double a, double b, double c) {
    v x = {a}, y = {b}, z = {c};
    switch (op) {
    case OP_RANDOM:
        return (index ? random_1(x, y, z) : random_0(x, y, z))[0];
    case OP_NORMAL:
        return (index == 0   ? normal_0
                : index == 1 ? normal_1
                : index == 2 ? normal_2
                             : normal_3)(x, y)[0];
    case OP_POISSON:
        return poisson(x, y)[0];
    case OP_BINOMIAL:
        return binomial(x, y, z)[0];
    default:
        return negative_binomial(x, y, z)[0];
    }
}

const char *variate_name(Op op, int64_t index) {
    static const char *const NORMALS[] = {"normal_0", "normal_1", "normal_2", "normal_3"};
    switch (op) {
    case OP_RANDOM:
        return index ? "random_1" : "random_0";
    case OP_NORMAL:
        return NORMALS[index];
    default:
        return op == OP_POISSON ? "poisson" : op == OP_BINOMIAL ? "binomial" : "negative_binomial";
    }
}

const char *variate_source(void) {
#define SAMPLERS(...) #__VA_ARGS__
    return
#include "expr/random/samplers.inc"
        ;
}
