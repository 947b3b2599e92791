/* expect: none */
/* A join orders the thread that jumped.
 * The twin of posix/race-after-longjmp.c. */
#include "../case.h"

#include <setjmp.h>

static jmp_buf recover;
static volatile int unwound;
static volatile int shared;

__attribute__((noinline)) static void descend(int depth) {
    if (depth == 0)
        longjmp(recover, 1);
    descend(depth - 1);
    unwound++;
}

static void *first(void *arg) {
    for (volatile int i = 0; i < 20000; i++)
        if (setjmp(recover) == 0)
            descend(4);
    shared = 1;
    return arg;
}

static void *second(void *arg) {
    shared = 2;
    return arg;
}

int main(void) {
    join(spawn(first));
    join(spawn(second));
    return 0;
}
