/* expect: none */
/* twin: data-race */
/* Threads may search the environment together. The twin changes it meanwhile. */
#include "../pair.h"

static void *search(void *unused) {
    check(getenv("SETTING") != NULL); /* data-race */
    reach_step(1);
    return unused;
}

static void *change(void *unused) {
    await_step(1);
    check(setenv("OTHER", "1", true) == 0); /* data-race */
    return unused;
}

int main(void) {
    check(setenv("SETTING", "1", true) == 0);
    side_by_side(search, twin() ? change : search);
    return 0;
}
