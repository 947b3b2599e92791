/* expect: none */
/* twin: data-race */
/* Removing a directory comes after making it. The twin writes too late. */
#include "../pair.h"

#include <stdio.h>
#include <sys/stat.h>

static volatile int data;
static char folder[] = "/tmp/snarl-case-XXXXXX", token[sizeof folder + sizeof "/token"];

static void *giver(void *unused) {
    data = 1;
    check(mkdir(token, 0700) == 0);
    if (twin())
        data = 1; /* data-race */
    return unused;
}

static void *taker(void *unused) {
    while (rmdir(token) != 0)
        nap();
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    check(mkdtemp(folder) != NULL);
    snprintf(token, sizeof token, "%s/token", folder);
    side_by_side(giver, taker);
    return rmdir(folder);
}
