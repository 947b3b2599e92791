/* expect: none */
/* Only the last owner takes the other order, and then the first has finished. */
#include "orders.h"

#include <stdatomic.h>

static atomic_int owners = 2;

static void put(void) {
    if (atomic_fetch_sub(&owners, 1) == 1)
        backward();
}

static void early(void) {
    forward();
    put();
}

static void late(void) {
    put();
}

int main(void) {
    in_turn();
}
