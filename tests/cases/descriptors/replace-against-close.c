/* expect: none */
/* twin: data-race */
/* A log may be redirected while it is written to. The twin closes it. */
#include "../pair.h"

static int output;

static void *user(void *unused) {
    await_step(1);
    if (twin())
        close(output); /* data-race */
    else
        check(write(output, "x", 1) == 1);
    return unused;
}

static void *rotator(void *unused) {
    check(dup2(open("/dev/null", O_WRONLY), output) == output); /* data-race */
    reach_step(1);
    return unused;
}

int main(void) {
    output = open("/dev/null", O_WRONLY);
    side_by_side(user, rotator);
    return 0;
}
