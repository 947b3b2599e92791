/* expect: none */
/* twin: data-race */
/* compiler: clang */
/* flags: -O2 */
/* Loops that would be vectorised beyond the hooks. The twin's fill the same half. */
#include "../pair.h"

#ifdef __x86_64__
#define WIDE __attribute__((target("avx2")))
#define HAS_WIDE_VECTORS __builtin_cpu_supports("avx2")
#else
#define WIDE
#define HAS_WIDE_VECTORS 1
#endif

int table[2][1024];

WIDE static void *adder(void *unused) {
    for (int i = 0; i < 1024; i++)
        table[0][i] += i; /* data-race */
    return unused;
}

WIDE static void *scaler(void *unused) {
    int *half = table[!twin()];
    for (int i = 0; i < 1024; i += 2)
        half[i] *= 3; /* data-race */
    return unused;
}

int main(void) {
    if (!HAS_WIDE_VECTORS)
        return 77;
    side_by_side(adder, scaler);
    return 0;
}
