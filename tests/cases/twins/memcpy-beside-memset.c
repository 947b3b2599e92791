/* expect: none */
/* The two ranges touch without overlapping.
 * The twin of posix/memcpy-against-memset.c. */
#include "../case.h"

#include <string.h>

char buffer[256], copy[256];
static volatile size_t length = 100;

static void *first(void *arg) {
    memset(buffer, 'x', length);
    reach_step(1);
    return arg;
}

static void *second(void *arg) {
    await_step(1);
    memcpy(copy, buffer + 100, length);
    return arg;
}

int main(void) {
    pthread_t t1 = spawn(first);
    pthread_t t2 = spawn(second);
    join(t1);
    join(t2);
    return 0;
}
