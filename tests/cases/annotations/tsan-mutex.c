/* expect: none */
/* twin: data-race */
/* A lock with ThreadSanitizer's annotations guards a counter. The twin only read-locks. */
#include "../pair.h"

void __tsan_mutex_pre_lock(void *, unsigned flags);
void __tsan_mutex_post_lock(void *, unsigned flags, int recursion);
int __tsan_mutex_pre_unlock(void *, unsigned flags);
void __tsan_mutex_post_unlock(void *, unsigned flags);

enum { READ_LOCK = 1 << 3 };
MUTEX(hidden);
static int name, count;

static void *increment(void *unused) {
    unsigned flags = twin() ? READ_LOCK : 0;
    __tsan_mutex_pre_lock(&name, flags);
    lock(hidden);
    __tsan_mutex_post_lock(&name, flags, 0);
    count++; /* data-race */
    __tsan_mutex_pre_unlock(&name, flags);
    unlock(hidden);
    __tsan_mutex_post_unlock(&name, flags);
    return unused;
}

int main(void) {
    side_by_side(increment, increment);
    return count != 2;
}
