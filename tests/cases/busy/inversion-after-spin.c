/* expect: none */
/* The second order waits for an atomic flag, which is set by the time that it looks. */
#include "orders.h"

#include <stdatomic.h>

static atomic_bool done;

APART void await_done(void) {
    while (!atomic_load(&done))
        continue;
}

static void early(void) {
    forward();
    atomic_store(&done, true);
}

static void late(void) {
    await_done();
    backward();
}

int main(void) {
    in_turn();
}
