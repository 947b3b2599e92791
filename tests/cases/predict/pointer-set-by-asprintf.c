/* expect: none */
/* twin: data-race */
/* The C library writes the pointer that says the result is there. The twin does not look at it. */
#define _GNU_SOURCE 1
#include "../pair.h"

#include <stdio.h>

MUTEX(guard);
static char *message;
int result;

static void *produce(void *unused) {
    result = 1; /* data-race */
    lock(guard);
    check(asprintf(&message, "done") > 0);
    unlock(guard);
    reach_step(1);
    return unused;
}

static void *consume(void *unused) {
    for (bool is_done = false; !is_done;) {
        await_step(1);
        lock(guard);
        is_done = twin() || message != NULL;
        unlock(guard);
    }
    result = 2; /* data-race */
    return unused;
}

int main(void) {
    side_by_side(produce, consume);
    return 0;
}
