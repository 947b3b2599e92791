/* expect: none */
/* twin: data-race */
/* Two views are made and moved by syscall(), and hold one mutex. The twin does not lock it. */
#define _GNU_SOURCE
#include "shared.h"

struct page {
    pthread_mutex_t mutex;
    volatile int count;
};

static struct page *views[2];

static volatile int guarded;

static void count_in(struct page *page) {
    check(twin() || lock(page->mutex) == 0);
    page->count++; /* data-race */
    if (twin())
        return;
    guarded++;
    unlock(page->mutex);
}

static void *first(void *unused) {
    count_in(views[0]);
    return unused;
}

static void *second(void *unused) {
    count_in(views[1]);
    return unused;
}

int main(void) {
    long file = new_file(PAGE), size = PAGE, access = PROT_READ | PROT_WRITE;
    for (int i = 0; i < 2; i++)
        views[i] = (void *)syscall(SYS_mmap, NULL, size, access, (long)MAP_SHARED, file, 0L);
    views[1] = (void *)syscall(SYS_mremap, views[1], size, size,
                               (long)(MREMAP_MAYMOVE | MREMAP_FIXED), map_shared(-1, PAGE, 0));
    init_shared_mutex(&views[0]->mutex);
    side_by_side(first, second);
    return (int)syscall(SYS_munmap, views[0], size);
}
