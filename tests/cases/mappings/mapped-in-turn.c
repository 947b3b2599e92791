/* expect: data-race */
/* twin: none */
/* Two threads map, write and unmap one file in turn. In the twin each has a file of its own. */
#define _GNU_SOURCE
#include "shared.h"

static int files[2];

static void stamp(int file) {
    int *page = map_shared(file, PAGE, 0);
    *page = file; /* data-race */
    munmap(page, PAGE);
}

static void *first(void *unused) {
    stamp(files[0]);
    reach_step(1);
    return unused;
}

static void *second(void *unused) {
    await_step(1);
    stamp(files[twin()]);
    return unused;
}

int main(void) {
    files[0] = new_file(PAGE);
    files[1] = new_file(PAGE);
    side_by_side(first, second);
    return 0;
}
