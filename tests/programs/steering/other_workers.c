/* Two of four workers take two locks in opposite orders. The argument says which two. */
#include "../../cases/case.h"

#include <string.h>

MUTEX(x);
MUTEX(y);

static void *idle(void *unused) {
    return unused;
}

static void *forwards(void *unused) {
    lock(x);
    lock(y);
    unlock(y);
    unlock(x);
    reach_step(1);
    return unused;
}

static void *backwards(void *unused) {
    await_step(1);
    lock(y);
    lock(x);
    unlock(x);
    unlock(y);
    return unused;
}

int main(int count, char **arguments) {
    int first = count > 1 && strcmp(arguments[1], "first") == 0;
    pthread_t workers[] = {spawn(first ? forwards : idle), spawn(first ? backwards : idle),
                           spawn(first ? idle : forwards), spawn(first ? idle : backwards)};
    for (int i = 0; i < 4; i++)
        join(workers[i]);
    return 0;
}
