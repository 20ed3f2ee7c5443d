/* What one core can do at best, a second: bytes read plus written in a copy of SIZE doubles,
 * multiply-adds and divisions in its widest vectors. */
#include "baseline.h"

#if defined(__AVX512F__)
enum { WIDTH = 8 };
#elif defined(__AVX__)
enum { WIDTH = 4 };
#else
enum { WIDTH = 2 };
#endif
enum { CHAINS = 12, TURNS = 5000000 };

typedef double Vector __attribute__((vector_size(8 * WIDTH)));

static double bandwidth(long count, long copies) {
    double *from = doubles(count), *to = doubles(count), start = now();
    for (long copy = 0; copy < copies; copy++) {
        for (long i = 0; i < count; i++)
            to[i] = from[i] + 1;
        swap(&from, &to);
    }
    double seconds = now() - start;
    require(from[count - 1] == (double)copies + 1, "the copy went wrong");
    free(from), free(to);
    return 16 * (double)(count * copies) / seconds;
}

static inline double throughput(double seed, int divides) {
    Vector chains[CHAINS], factor = seed - (Vector){0};
    for (int k = 0; k < CHAINS; k++)
        chains[k] = factor + k;
    double start = now();
    for (long turn = 0; turn < TURNS; turn++)
#pragma GCC unroll 12
        for (int k = 0; k < CHAINS; k++)
            chains[k] = divides ? factor / (chains[k] + 1) : chains[k] * factor + factor;
    double seconds = now() - start;
    for (int k = 0; k < CHAINS; k++)
        for (int lane = 0; lane < WIDTH; lane++)
            require(chains[k][lane] > 0, "the arithmetic went wrong");
    return (double)WIDTH * CHAINS * TURNS / seconds;
}

int main(int argc, char **argv) {
    Request request = read_request(argc, argv);
    double start = now(), seed = 3.1 / argc;
    double limits[] = {bandwidth(request.size, request.steps), throughput(seed, 0),
                       throughput(seed, 1)};
    request.size = 3;
    report(&request, now() - start, limits, 1, 0);
}
