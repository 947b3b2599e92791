/* expect: none */
/* Private memory takes the place of a shared mapping in a child, and is then the child's own. */
#define _GNU_SOURCE
#include "shared.h"

static volatile int *page;

static void child(void) {
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED;
    check(mmap((void *)page, PAGE, PROT_READ | PROT_WRITE, flags, -1, 0) != MAP_FAILED);
    *page = 1;
}

int main(void) {
    page = map_shared(-1, PAGE, 0);
    pid_t other = in_child(child);
    *page = 2;
    reap(other);
    return *page != 2;
}
