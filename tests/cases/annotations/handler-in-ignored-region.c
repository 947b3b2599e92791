/* expect: none */
/* twin: data-race */
/* A handler publishes data inside a region whose synchronisation is ignored. In the twin the
 * region does it, after a handler has run. */
#include "../pair.h"

#include <signal.h>
#include <stdatomic.h>

void AnnotateIgnoreSyncBegin(const char *file, int line);
void AnnotateIgnoreSyncEnd(const char *file, int line);

static volatile int data;
static atomic_int is_ready;
static bool is_twin;

static void publish(void) {
    data = 1; /* data-race */
    is_ready = 1;
}

static void handle(int number) {
    if (number == SIGUSR1 && !is_twin)
        publish();
}

static void *stay_quiet(void *unused) {
    AnnotateIgnoreSyncBegin(__FILE__, __LINE__);
    raise(SIGUSR1);
    if (is_twin)
        publish();
    AnnotateIgnoreSyncEnd(__FILE__, __LINE__);
    return unused;
}

static void *consume(void *unused) {
    while (!is_ready)
        nap();
    data = 2; /* data-race */
    return unused;
}

int main(void) {
    is_twin = twin();
    signal(SIGUSR1, handle);
    side_by_side(stay_quiet, consume);
    return 0;
}
