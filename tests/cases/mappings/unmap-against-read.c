/* expect: data-race */
/* twin: none */
/* A shared mapping is removed after another thread's read. The twin removes a second view. */
#define _GNU_SOURCE
#include "shared.h"

static int file;
static volatile char *page;

static void *reader(void *unused) {
    check(page[100] == 0); /* data-race */
    reach_step(1);
    return unused;
}

static void *remover(void *unused) {
    void *view = twin() ? map_shared(file, PAGE, 0) : (void *)page;
    await_step(1);
    munmap(view, PAGE); /* data-race */
    return unused;
}

int main(void) {
    file = new_file(PAGE);
    page = map_shared(file, PAGE, 0);
    side_by_side(reader, remover);
    return 0;
}
