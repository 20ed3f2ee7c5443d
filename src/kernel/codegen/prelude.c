/* Intrinsics headers are avoided: parsing them takes longer than compiling a whole kernel. */
#include "kernel/codegen/prelude.h"

#include "expr/operation.h"
#include "kernel/codegen/job.h"
#include "kernel/codegen/layout.h"
#include "kernel/jit/elementary.h"

#define QUOTE(...) #__VA_ARGS__
#define EXPAND_AND_QUOTE(...) QUOTE(__VA_ARGS__)

static const char BASICS[] =
    "#ifndef __has_builtin\n"
    "#define __has_builtin(name) 0\n"
    "#endif\n"
    "#define INLINE static inline __attribute__((always_inline))\n"
    "#define EACH(value) v r; for (int i = 0; i < W; i++) r[i] = value; return r\n"
    "#ifdef __clang__\n"
    "#define UNROLLED _Pragma(\"clang loop unroll(full)\")\n"
    "#else\n"
    "#define UNROLLED _Pragma(\"GCC unroll 10\")\n"
    "#endif\n"
    "#define ALL UNROLLED for (int u = 0; u < count; u++)\n"
    "typedef double v __attribute__((vector_size(8 * W)));\n"
    "typedef long long m __attribute__((vector_size(8 * W)));\n"
    "typedef unsigned long long word __attribute__((vector_size(8 * W)));\n"
    "typedef double unaligned __attribute__((vector_size(8 * W), aligned(8)));\n"
    "INLINE v splat(double a) { return a - (v){0}; }\n"
    "INLINE v bits(unsigned long long a) { return (v)(a + (word){0}); }\n"
    "INLINE v load(const double *at) { return *(const unaligned *)at; }\n"
    "INLINE void store(double *at, v a) { *(unaligned *)at = a; }\n"
    "INLINE v blend(m c, v a, v b) { return (v)((c & (m)a) | (~c & (m)b)); }\n"
    "INLINE v magnitude(v a) { return (v)((m)a & 0x7fffffffffffffffLL); }\n"
    "INLINE v position(long first) {\n"
    "    static const double steps[] = {0, 1, 2, 3, 4, 5, 6, 7};\n"
    "    return splat(first) + load(steps);\n"
    "}\n";

/* vminpd and vmaxpd give their second source on NaN or equality, as OP_MIN and OP_MAX require. */
static const char X86[] =
    "INLINE v root(v a) { v r; asm(\"vsqrtpd %1, %0\" : \"=v\"(r) : \"v\"(a)); return r; }\n"
    "#define TWO(code) v r; asm(code \" %2, %1, %0\" : \"=v\"(r) : \"v\"(b), \"v\"(a)); return r\n"
    "INLINE v least(v a, v b) { TWO(\"vminpd\"); }\n"
    "INLINE v most(v a, v b) { TWO(\"vmaxpd\"); }\n";

static const char AVX512[] =
    "INLINE v fused(v a, v b, v c) { return __builtin_ia32_vfmaddpd512_mask(a, b, c, 255, 4); }\n"
    "INLINE v down(v a) { v r; asm(\"vrndscalepd $9, %1, %0\" : \"=v\"(r) : \"v\"(a)); return r; "
    "}\n"
    "INLINE int any(m c) { return __builtin_ia32_cvtq2mask512(c); }\n"
    "INLINE v binade(v a) { v r; asm(\"vgetexppd %1, %0\" : \"=v\"(r) : \"v\"(a)); return r; }\n"
    "INLINE v times_two_to(v b, v a) { TWO(\"vscalefpd\"); }\n";

static const char AVX2[] =
    "#if __has_builtin(__builtin_elementwise_fma)\n"
    "INLINE v fused(v a, v b, v c) { return __builtin_elementwise_fma(a, b, c); }\n"
    "#else\n"
    "INLINE v fused(v a, v b, v c) { return __builtin_ia32_vfmaddpd256(a, b, c); }\n"
    "#endif\n"
    "INLINE v down(v a) { v r; asm(\"vroundpd $9, %1, %0\" : \"=x\"(r) : \"x\"(a)); return r; }\n"
    "INLINE int any(m c) { return __builtin_ia32_movmskpd256((v)c); }\n";

static const char NEON[] =
    "#define ONE(code) v r; asm(code \" %0.2d, %1.2d\" : \"=w\"(r) : \"w\"(a)); return r\n"
    "INLINE v root(v a) { ONE(\"fsqrt\"); }\n"
    "INLINE v down(v a) { ONE(\"frintm\"); }\n"
    "INLINE v fused(v a, v b, v c) {\n"
    "    asm(\"fmla %0.2d, %1.2d, %2.2d\" : \"+w\"(c) : \"w\"(a), \"w\"(b));\n"
    "    return c;\n"
    "}\n";

static const char PORTABLE[] =
    "INLINE v root(v a) { EACH(__builtin_sqrt(a[i])); }\n"
    "INLINE v down(v a) { EACH(__builtin_floor(a[i])); }\n"
    "INLINE v fused(v a, v b, v c) {\n"
    "    EACH(FUSED ? __builtin_fma(a[i], b[i], c[i]) : a[i] * b[i] + c[i]);\n"
    "}\n";

static const char TWO_LANES[] = "INLINE v least(v a, v b) { return blend((m)(b < a), b, a); }\n"
                                "INLINE v most(v a, v b) { return blend((m)(b > a), b, a); }\n"
                                "INLINE int any(m c) { return (c[0] | c[1]) != 0; }\n";

/* Exponents by their bits. A power of two is applied in two halves, so that results at both ends of
 * the range come out right. */
static const char SCALING[] =
    "INLINE v binade(v a) {\n"
    "    return (v)((word)magnitude(a) >> 52 | 0x4330000000000000ULL) - (0x1p52 + 1023);\n"
    "}\n"
    "INLINE v times_two_to(v a, v k) {\n"
    "    const word twice = (word)(k + (0x1p52 + 2046)), half = twice >> 1;\n"
    "    return a * (v)(half << 52) * (v)((twice - half) << 52);\n"
    "}\n";

static const char BINADE_INVERSE[] =
    "INLINE v binade_inverse(v a) {\n"
    "    return (v)(0x7fe0000000000000ULL - ((word)a & 0x7ff0000000000000ULL));\n"
    "}\n";

/* Markstein's correction turns a product with the reciprocal into the rounded quotient. It fails
 * only where the plain product, 0 or infinite, is already right. */
static const char QUOTIENT[] =
    "INLINE v divide_by(v a, v b, v inverse) {\n"
    "    if (!FUSED) return a / b;\n"
    "    const v q = a * inverse, r = fused(fused(-q, b, a), inverse, q);\n"
    "    return blend((m)(r == r), r, q);\n"
    "}\n";

/* As operation_look_up. Most tables have evenly spaced rows, so a guess usually spares the search,
 * and lanes mostly share their time. Being pure, one search serves all vectors in flight. */
static const char TABLES[] =
    "INLINE long row_near(TableColumn c, double a) {\n"
    "    return a > 0 ? a < c.rows - 1 ? (long)a : c.rows - 1 : 0;\n"
    "}\n"
    "static __attribute__((pure, noinline, unused)) double find_row(TableColumn c, double a) {\n"
    "    const double *at = c.values, first = at[0];\n"
    "    long row = row_near(c, (a - first) * ((c.rows - 1) / (at[c.rows - 1] - first)));\n"
    "    if (at[row] <= a && (row == c.rows - 1 || a < at[row + 1])) return row;\n"
    "    row = 0;\n"
    "    for (long count = c.rows; count > 1; count -= count / 2)\n"
    "        if (at[row + count / 2] <= a) row += count / 2;\n"
    "    return row;\n"
    "}\n"
    "#define DIFFER(a) any((m)(a != a[0]))\n"
    "INLINE v table_row(TableColumn c, v a) {\n"
    "    if (!DIFFER(a)) return splat(find_row(c, a[0]));\n"
    "    EACH(find_row(c, a[i]));\n"
    "}\n"
    "INLINE v table_cell(TableColumn c, v a) {\n"
    "    if (!DIFFER(a)) return splat(c.values[row_near(c, a[0])]);\n"
    "    EACH(c.values[row_near(c, a[i])]);\n"
    "}\n";

/* The one function not taken from SLEEF: most population models spend their time in it, and a call
 * would spill every vector register. exp(k ln 2 + r) = 2^k (1 + r + r^2 q(r)), where q is the
 * Chebyshev approximation of degree 9 on |r| <= ln(2)/2. The error stays below one ulp.
 * Odd and even terms, and all vectors in flight, advance together so that few steps must wait.
 * Unless a result may leave the normal range, k is simply added to the exponent, which gives the
 * same bits. AVX-512 (W = 8) scales in one instruction, and has no use for that. */
static const char EXPONENTIAL[] =
    "#define WITH(number, step) { const v c = shared(number); ALL step; }\n"
    "#define TERMS(a, b) WITH(a, odd[u] = fused(odd[u], r2[u], c)) "
    "WITH(b, even[u] = fused(even[u], r2[u], c))\n"
    "INLINE void exponentials(v *x, const int count) {\n"
    "    v k[4], r2[4], odd[4], even[4], squares = x[0] * x[0];\n"
    "    ALL if (u) squares = fused(x[u], x[u], squares);\n"
    "    const int extreme = W == 8 || __builtin_expect(any(~(m)(squares < 700 * 700)), 0);\n"
    "    if (extreme) ALL x[u] = least(most(x[u], splat(-750)), splat(750));\n"
    "    const v rounder = shared(0x1.8p52);\n"
    "    WITH(0x1.71547652b82fep+0, k[u] = fused(x[u], c, rounder))\n"
    "    WITH(-0x1.62e42fefa39efp-1, x[u] = fused(k[u] - rounder, c, x[u]))\n"
    "    WITH(-0x1.abc9e3b39803fp-56, x[u] = fused(k[u] - rounder, c, x[u]))\n"
    "    ALL r2[u] = x[u] * x[u];\n"
    "    WITH(0x1.af38a9b0ec855p-26, odd[u] = c) WITH(0x1.289185613a3d6p-22, even[u] = c)\n"
    "    TERMS(0x1.71de0dae63bb3p-19, 0x1.a019b90d2ae7ap-16)\n"
    "    TERMS(0x1.a01a01a7c41d5p-13, 0x1.6c16c1788bd90p-10)\n"
    "    TERMS(0x1.11111111109b3p-7, 0x1.5555555553d63p-5)\n"
    "    TERMS(0x1.5555555555556p-3, 0x1.0000000000001p-1)\n"
    "    ALL odd[u] = fused(odd[u], x[u], even[u]);\n"
    "    WITH(1, odd[u] = fused(odd[u], x[u], c); ALL odd[u] = fused(odd[u], x[u], c))\n"
    "    if (extreme) ALL x[u] = times_two_to(odd[u], k[u] - 0x1.8p52);\n"
    "    else ALL x[u] = (v)((word)odd[u] + ((word)k[u] << 52));\n"
    "}\n";

/* AVX2 has too few registers to keep the constants, and reading one again for each vector in flight
 * would make loads the limit. Left to itself, the compiler would also copy them all to the stack at
 * the start of every row. */
static const char SHARED[] =
    "#if W == 4\n"
    "#define shared(a) ({ static const double number = a; v all; "
    "asm volatile(\"vbroadcastsd %1, %0\" : \"=x\"(all) : \"m\"(number)); all; })\n"
    "#else\n"
    "#define shared(a) splat(a)\n"
    "#endif\n";

static const char PLAIN_EXPONENTIAL[] =
    "INLINE void exponentials(v *x, const int count) { ALL x[u] = f_exp(x[u]); }\n";

/* Calls go through a pointer, which costs what the loader's own table would. */
static void write_elementary(Text *source, const Target *target, const Elementary *function) {
    const char *name = function->sleef;
    bool two = function->binary;
    if (target->isa != ISA_PORTABLE) {
        text_add(source, "static v (*f_%s)(v%s) __attribute__((const));\n", name, two ? ", v" : "");
        return;
    }
    text_add(source, "static double (*one_%s)(double%s) __attribute__((const));\n", name,
             two ? ", double" : "");
    text_add(source, "INLINE v f_%s(v a%s) { EACH(one_%s(a[i]%s)); }\n", name, two ? ", v b" : "",
             name, two ? ", b[i]" : "");
}

static void write_receiver(Text *source, const Target *target) {
    const char *prefix = target->isa == ISA_PORTABLE ? "one" : "f";
    text_add(source, "#define RECEIVE(name, op) name = (__typeof__(name))functions[op]\n"
                     "void " ELEMENTARY_RECEIVER "(void (*const *functions)(void)) {\n");
    for (Op op = OP_NONE; op < OP_COUNT; op++)
        if (operation_elementary(op)->sleef)
            text_add(source, "    RECEIVE(%s_%s, %d);\n", prefix, operation_elementary(op)->sleef,
                     (int)op);
    text_add(source, "}\n");
}

void prelude_write(Text *source, const Target *target) {
    static const char *const PARTS[][3] = {[ISA_AVX512] = {X86, AVX512, ""},
                                           [ISA_AVX2] = {X86, AVX2, SCALING},
                                           [ISA_NEON] = {NEON, TWO_LANES, SCALING},
                                           [ISA_PORTABLE] = {PORTABLE, TWO_LANES, SCALING}};
    const char *const *parts = PARTS[target->isa];
    text_add(source, "#define W %d\n#define FUSED %d\n%s\n%s", target->width, target->fused,
             EXPAND_AND_QUOTE(JOB_TYPES TABLE_COLUMN_TYPE), BASICS);
    text_add(source, "%s%s%s%s%s%s", parts[0], parts[1], parts[2], BINADE_INVERSE, QUOTIENT,
             TABLES);
    for (Op op = OP_NONE; op < OP_COUNT; op++)
        if (operation_elementary(op)->sleef)
            write_elementary(source, target, operation_elementary(op));
    write_receiver(source, target);
    text_add(source, "%s%s", SHARED, target->fused ? EXPONENTIAL : PLAIN_EXPONENTIAL);
    layout_write_helpers(source);
}
