/* expect: data-race */
/* twin: none */
/* flags: -ljemalloc */
/* Two threads end in turn, and each then locks jemalloc's arena. That does not order the first
 * before whoever joins the second. The twin joins both. */
#include "../pair.h"

const char *malloc_conf = "narenas:1";
void *mallocx(size_t size, int flags);

static int result;

static void *first(void *unused) {
    result = 1; /* data-race */
    free(mallocx(100, 0));
    return unused;
}

static void *second(void *unused) {
    free(mallocx(100, 0));
    await_step(1);
    await_threads_left(2);
    return unused;
}

int main(void) {
    pthread_t early = spawn(first), late = spawn(second);
    reach_step(1);
    join(late);
    if (twin())
        join(early);
    check(result == 1); /* data-race */
    if (!twin())
        join(early);
    return 0;
}
