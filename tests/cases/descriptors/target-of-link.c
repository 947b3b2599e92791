/* expect: none */
/* twin: data-race */
/* A file is found through two symbolic links. The twin looks only at the first link. */
#define _GNU_SOURCE
#include "../pair.h"

static volatile int data;

static void *sender(void *unused) {
    data = 1; /* data-race */
    close(creat("inner/target", 0600));
    reach_step(1);
    return unused;
}

static void *receiver(void *unused) {
    await_step(1);
    struct stat status;
    check((twin() ? lstat : stat)("first", &status) == 0);
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    char folder[] = "case-XXXXXX";
    check(chdir(mkdtemp(folder)) == 0);
    mkdir("inner", 0700);
    check(symlink("inner/second", "first") == 0 && symlink("target", "inner/second") == 0);
    side_by_side(sender, receiver);
    return 0;
}
