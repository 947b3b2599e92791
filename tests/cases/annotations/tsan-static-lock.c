/* expect: none */
/* twin: data-race */
/* A lock that the linker initialised outlives its destructor. That of the twin does not. */
#include "../pair.h"

#include <sanitizer/tsan_interface.h>

static int gate;
static volatile int data;

static void *use(void *unused) {
    __tsan_mutex_pre_lock(&gate, twin() ? 0 : __tsan_mutex_linker_init);
    __tsan_mutex_post_lock(&gate, 0, 0);
    data++;                            /* data-race: data */
    __tsan_mutex_pre_unlock(&gate, 0); /* data-race: use */
    __tsan_mutex_post_unlock(&gate, 0);
    __tsan_mutex_destroy(&gate, 0); /* data-race: use again */
    reach_step(1);
    return unused;
}

static void *use_later(void *unused) {
    await_step(1);
    return use(unused);
}

int main(void) {
    side_by_side(use, use_later);
    return 0;
}
