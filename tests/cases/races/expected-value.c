/* expect: data-race */
/* twin: none */
/* A compare-and-exchange that fails writes its expected value. The twin's succeeds. */
#include "../pair.h"

static int word, expected;

static void *exchange(void *unused) {
    __atomic_compare_exchange_n(&word, &expected, 2, false, 0, 0); /* data-race */
    return unused;
}

static void *look(void *unused) {
    check(*(volatile int *)&expected < 2); /* data-race */
    return unused;
}

int main(void) {
    word = !twin();
    side_by_side(exchange, look);
    return 0;
}
