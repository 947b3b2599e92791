/* expect: none */
/* The memset stops short of what is read.
 * The twin of posix/memset-of-constant-size.c. */
#include "../case.h"

#include <string.h>

int table[12];
static volatile int seen;

static void *first(void *arg) {
    memset(table, 0, 7 * sizeof *table);
    reach_step(1);
    return arg;
}

static void *second(void *arg) {
    await_step(1);
    seen = table[7];
    return arg;
}

int main(void) {
    pthread_t t1 = spawn(first);
    pthread_t t2 = spawn(second);
    join(t1);
    join(t2);
    return 0;
}
