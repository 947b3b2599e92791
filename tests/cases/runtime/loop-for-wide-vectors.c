/* expect: none */
/* twin: data-race */
/* compiler: clang */
/* flags: -O2 */
/* Loops that would be vectorised beyond the hooks. The twin's fill the same half. */
#include "../pair.h"

int table[2][1024];

__attribute__((target("avx2"))) static void *adder(void *unused) {
    for (int i = 0; i < 1024; i++)
        table[0][i] += i; /* data-race */
    return unused;
}

__attribute__((target("avx2"))) static void *scaler(void *unused) {
    int *half = table[!twin()];
    for (int i = 0; i < 1024; i += 2)
        half[i] *= 3; /* data-race */
    return unused;
}

int main(void) {
    if (!__builtin_cpu_supports("avx2"))
        return 77;
    side_by_side(adder, scaler);
    return 0;
}
