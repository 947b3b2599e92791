/* expect: none */
/* The block is freed after its reader was joined.
 * The twin of posix/free-against-read.c. */
#include "../case.h"

static volatile int *block;
static volatile int seen;

static void *reader(void *arg) {
    seen = block[5];
    return arg;
}

int main(void) {
    block = calloc(16, sizeof *block);
    pthread_t t1 = spawn(reader);
    join(t1);
    free((void *)block);
    return 0;
}
