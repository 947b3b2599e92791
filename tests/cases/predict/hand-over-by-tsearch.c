/* expect: none */
/* twin: data-race */
/* The item is found in a tree of the C library. The twin takes the lock without looking. */
#include "../pair.h"

#include <search.h>

MUTEX(guard);
static void *tree;
int item;

static int compare(const void *left, const void *right) {
    return (left > right) - (left < right);
}

static void *produce(void *unused) {
    item = 1; /* data-race */
    if (twin()) {
        lock(guard);
        unlock(guard);
        return unused;
    }
    lock(guard);
    check(tsearch(&item, &tree, compare) != NULL);
    unlock(guard);
    return unused;
}

static bool is_listed(void) {
    lock(guard);
    bool found = tfind(&item, &tree, compare) != NULL;
    unlock(guard);
    return found;
}

static void *consume(void *unused) {
    await_threads_left(1);
    lock(guard);
    unlock(guard);
    while (!twin() && !is_listed())
        nap();
    item = 2; /* data-race */
    return unused;
}

int main(void) {
    side_by_side(produce, consume);
    return 0;
}
