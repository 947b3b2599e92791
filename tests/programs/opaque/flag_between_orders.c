/* The second order of the locks is taken only once the box says that the first is over. With TWIN
 * set, nothing orders them. */
#include "../../cases/pair.h"
#include "box.h"

MUTEX(first);
MUTEX(second);
MUTEX(guard);
static struct box box;
static int done;

static void nest(pthread_mutex_t *outer, pthread_mutex_t *inner) {
    lock(*outer);
    lock(*inner);
    unlock(*inner);
    unlock(*outer);
}

static void *forwards(void *unused) {
    nest(&first, &second);
    if (!twin()) {
        lock(guard);
        box_put(&box, &done);
        unlock(guard);
    }
    reach_step(1);
    return unused;
}

static void *backwards(void *unused) {
    await_step(1);
    for (bool may_go = twin(); !may_go;) {
        lock(guard);
        may_go = box_take(&box) != NULL;
        unlock(guard);
    }
    nest(&second, &first);
    return unused;
}

int main(void) {
    side_by_side(forwards, backwards);
    return 0;
}
