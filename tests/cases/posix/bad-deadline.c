/* expect: none */
/* A wait with a bad deadline never gives up its mutex, so it takes it in no new order. */
#include "../pair.h"

#include <errno.h>

MUTEX(outer);
MUTEX(inner);
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;

static void *nest(void *unused) {
    lock(outer);
    lock(inner);
    check(pthread_cond_timedwait(&condition, &outer, &(struct timespec){0, -1}) == EINVAL);
    unlock(inner);
    unlock(outer);
    return unused;
}

int main(void) {
    side_by_side(nest, nest);
    return 0;
}
