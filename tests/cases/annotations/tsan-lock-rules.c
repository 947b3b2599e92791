/* expect: none */
/* twin: bad-unlock double-lock */
/* Annotated locks are relocked and unlocked as their flags allow. In the twin they do not. */
#include "../pair.h"

#include <sanitizer/tsan_interface.h>

static int gate;

static void take(unsigned flags) {
    __tsan_mutex_pre_lock(&gate, flags); /* double-lock */
    __tsan_mutex_post_lock(&gate, flags, 0);
}

static void give(unsigned flags) {
    __tsan_mutex_pre_unlock(&gate, flags);
    __tsan_mutex_post_unlock(&gate, flags);
}

int main(void) {
    __tsan_mutex_create(&gate, twin() ? 0 : __tsan_mutex_write_reentrant);
    take(0);
    take(0);
    give(0);
    give(0);
    __tsan_mutex_pre_lock(&gate, __tsan_mutex_read_lock);
    __tsan_mutex_post_lock(&gate, __tsan_mutex_read_lock, 0);
    __tsan_mutex_pre_unlock(&gate, twin() ? 0 : __tsan_mutex_read_lock); /* bad-unlock */
    __tsan_mutex_post_unlock(&gate, 0);
    return 0;
}
