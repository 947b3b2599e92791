/* expect: none */
/* One mutex has two addresses, and is also unlocked at a third after its mapping has moved. */
#define _GNU_SOURCE
#include "shared.h"

static pthread_mutex_t *views[2];
static int visits;

static void *first(void *unused) {
    lock(*views[0]);
    visits++;
    views[0] = mremap(views[0], PAGE, 2L * PAGE, MREMAP_MAYMOVE | MREMAP_FIXED,
                      map_shared(-1, 2L * PAGE, 0));
    unlock(*views[0]);
    return unused;
}

static void *second(void *unused) {
    lock(*views[1]);
    visits++;
    unlock(*views[1]);
    return unused;
}

int main(void) {
    int file = new_file(2L * PAGE);
    views[0] = map_shared(file, PAGE, 0);
    views[1] = map_shared(file, PAGE, 0);
    init_shared_mutex(views[0]);
    side_by_side(first, second);
    return visits != 2;
}
