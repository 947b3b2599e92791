/* One thread fills an array. Another writes its last element, behind a lock that orders nothing. */
#include "../../cases/case.h"

enum { COUNT = 1000 };

MUTEX(m);
static volatile int numbers[COUNT];

static void *fill(void *unused) {
    for (int i = 0; i < COUNT; i++)
        numbers[i] = i;
    lock(m);
    unlock(m);
    reach_step(1);
    return unused;
}

static void *overwrite(void *unused) {
    await_step(1);
    lock(m);
    unlock(m);
    numbers[COUNT - 1] = 0;
    return unused;
}

int main(void) {
    pthread_t filler = spawn(fill), overwriter = spawn(overwrite);
    join(filler);
    join(overwriter);
    return 0;
}
