/* expect: none */
/* twin: data-race */
/* A monitor gives up both levels of its lock at once, and takes them back. The twin counts while
 * it has given them up. */
#include "../pair.h"

void __tsan_mutex_pre_lock(void *, unsigned flags);
void __tsan_mutex_post_lock(void *, unsigned flags, int recursion);
int __tsan_mutex_pre_unlock(void *, unsigned flags);
void __tsan_mutex_post_unlock(void *, unsigned flags);

enum { WRITE_REENTRANT = 1 << 1, RECURSIVE_LOCK = 1 << 6, RECURSIVE_UNLOCK = 1 << 7 };
MUTEX(hidden);
static int monitor;
static volatile int count;

static void enter(bool is_outermost, unsigned flags, int levels) {
    __tsan_mutex_pre_lock(&monitor, flags | WRITE_REENTRANT);
    if (is_outermost)
        lock(hidden);
    __tsan_mutex_post_lock(&monitor, flags, levels);
}

static int leave(bool is_outermost, unsigned flags) {
    int levels = __tsan_mutex_pre_unlock(&monitor, flags);
    if (is_outermost)
        unlock(hidden);
    __tsan_mutex_post_unlock(&monitor, flags);
    return levels;
}

static void *wait_inside(void *unused) {
    enter(true, 0, 0);
    enter(false, 0, 0);
    int levels = leave(true, RECURSIVE_UNLOCK);
    check(levels == 2);
    reach_step(1);
    await_step(2);
    if (twin())
        count++; /* data-race */
    enter(true, RECURSIVE_LOCK, levels);
    leave(false, 0);
    count++;
    leave(true, 0);
    return unused;
}

static void *enter_meanwhile(void *unused) {
    await_step(1);
    enter(true, 0, 0);
    count++; /* data-race */
    leave(true, 0);
    reach_step(2);
    return unused;
}

int main(void) {
    side_by_side(wait_inside, enter_meanwhile);
    return 0;
}
