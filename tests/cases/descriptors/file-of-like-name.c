/* expect: none */
/* twin: data-race */
/* A file is the same however its path is spelt. The twin finds one of that name in another folder.
 */
#include "../pair.h"

#include <sys/stat.h>

static volatile int data;

static void *sender(void *unused) {
    data = 1; /* data-race */
    close(creat(twin() ? "twin/mark" : "plain/mark", 0600));
    reach_step(1);
    return unused;
}

static void *receiver(void *unused) {
    struct stat status;
    await_step(1);
    check(fstatat(open("./plain/", O_RDONLY), "mark", &status, 0) == 0);
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    mkdir("plain", 0700);
    mkdir("twin", 0700);
    unlink("plain/mark");
    unlink("twin/mark");
    if (twin())
        close(creat("plain/mark", 0600));
    side_by_side(sender, receiver);
    return 0;
}
