/* expect: potential-deadlock */
/* twin: none */
/* Both threads drop a reference. In the twin, only the last owner takes the other order. */
#include "orders.h"

MUTEX(count_lock);
static int owners = 2;

APART bool put(void) {
    lock(count_lock);
    if (--owners == 0) {
        unlock(count_lock);
        return true;
    }
    unlock(count_lock);
    return false;
}

static void early(void) {
    forward();
    put();
}

APART void decide(void) {
    if (put())
        backward();
}

static void late(void) {
    if (twin()) {
        decide();
        return;
    }
    if (put())
        close(-1);
    backward();
}

int main(void) {
    in_turn();
}
