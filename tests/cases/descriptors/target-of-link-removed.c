/* expect: none */
/* twin: data-race */
/* A link is found to lead nowhere. The twin's leads to itself. */
#define _GNU_SOURCE
#include "../pair.h"

static volatile int data;

static void *sender(void *unused) {
    data = 1; /* data-race */
    check(unlink("target") == 0);
    reach_step(1);
    return unused;
}

static void *receiver(void *unused) {
    await_step(1);
    check(access("link", F_OK) != 0);
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    char folder[] = "case-XXXXXX";
    check(chdir(mkdtemp(folder)) == 0);
    close(creat("target", 0600));
    check(symlink(twin() ? "link" : "target", "link") == 0);
    side_by_side(sender, receiver);
    return 0;
}
