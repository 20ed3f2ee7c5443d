#include "expr/operation.h"

#include "base/random.h"

#include <math.h>
#include <sleef.h>

/* SLEEF's `cinz` functions give the same bits on every processor, which the C library's do not. */
#define UNARY(name)                                                                                \
    { #name, "u10", (double (*)(double))Sleef_cinz_##name##d1_u10purec, NULL }
#define BINARY(name, ulps)                                                                         \
    { #name, #ulps, NULL, (double (*)(double, double))Sleef_cinz_##name##d1_##ulps##purec }

static const Elementary elementary[OP_COUNT] = {
    [OP_POWER] = BINARY(pow, u10), [OP_ATAN2] = BINARY(atan2, u10), [OP_HYPOT] = BINARY(hypot, u05),
    [OP_EXP] = UNARY(exp),         [OP_EXPM1] = UNARY(expm1),       [OP_LOG] = UNARY(log),
    [OP_LOG1P] = UNARY(log1p),     [OP_LOG2] = UNARY(log2),         [OP_LOG10] = UNARY(log10),
    [OP_CBRT] = UNARY(cbrt),       [OP_SIN] = UNARY(sin),           [OP_COS] = UNARY(cos),
    [OP_TAN] = UNARY(tan),         [OP_ASIN] = UNARY(asin),         [OP_ACOS] = UNARY(acos),
    [OP_ATAN] = UNARY(atan),       [OP_SINH] = UNARY(sinh),         [OP_COSH] = UNARY(cosh),
    [OP_TANH] = UNARY(tanh),       [OP_ASINH] = UNARY(asinh),       [OP_ACOSH] = UNARY(acosh),
    [OP_ATANH] = UNARY(atanh),     [OP_ERF] = UNARY(erf),
};

const Elementary *operation_elementary(Op op) {
    return &elementary[op];
}

static int binade(double a) {
    enum { LARGEST = 1022 }; /* up to here, both 2^k and 2^-k are normal doubles */
    return isfinite(a) ? MIN(MAX(ilogb(a), -LARGEST), LARGEST) : LARGEST;
}

static uint64_t whole(double a) {
    return fabs(a) < 0x1p63 ? (uint64_t)(int64_t)a : 0;
}

double operation_apply(Op op, int64_t index, double a, double b, double c) {
    switch (op) {
    case OP_ADD:
        return a + b;
    case OP_SUBTRACT:
        return a - b;
    case OP_MULTIPLY:
        return a * b;
    case OP_DIVIDE:
        return a / b;
    case OP_NEGATE:
        return -a;
    case OP_LESS:
        return a < b;
    case OP_LESS_EQUAL:
        return a <= b;
    case OP_EQUAL:
        return a == b;
    case OP_NOT_EQUAL:
        return a != b;
    case OP_AND:
        return a != 0 && b != 0;
    case OP_OR:
        return a != 0 || b != 0;
    case OP_IF:
        return a != 0 ? b : c;
    case OP_MIN:
        return b < a ? b : a;
    case OP_MAX:
        return b > a ? b : a;
    case OP_ABS:
        return fabs(a);
    case OP_FLOOR:
        return floor(a);
    case OP_SQRT:
        return sqrt(a);
    case OP_BINADE:
        return binade(a);
    case OP_BINADE_INVERSE:
        return ldexp(1, -binade(a));
    case OP_DRAW:
        return random_uniform(whole(a), (uint64_t)index, whole(b));
    default:
        return elementary[op].unary ? elementary[op].unary(a) : elementary[op].binary(a, b);
    }
}

double operation_look_up(Op op, const TableColumn *column, double a) {
    long last = column->rows - 1, row = 0;
    if (op == OP_TABLE_CELL)
        return column->values[a > 0 ? a < (double)last ? (long)a : last : 0];
    for (long count = column->rows; count > 1; count -= count / 2)
        if (column->values[row + count / 2] <= a)
            row += count / 2;
    return (double)row;
}
