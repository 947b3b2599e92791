/* expect: none */
/* twin: data-race */
/* A file is found below a folder that was renamed. The twin's is below another. */
#define _GNU_SOURCE
#include "../pair.h"

#include <stdio.h>

static volatile int data;

static void *sender(void *unused) {
    data = 1; /* data-race */
    check(rename("draft", "final") == 0);
    reach_step(1);
    return unused;
}

static void *receiver(void *unused) {
    await_step(1);
    check(access(twin() ? "other/inner" : "./final/inner/file", F_OK) == 0);
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    char folder[] = "case-XXXXXX";
    check(chdir(mkdtemp(folder)) == 0);
    mkdir("draft", 0700);
    mkdir("draft/inner", 0700);
    close(creat("draft/inner/file", 0600));
    mkdir("other", 0700);
    mkdir("other/inner", 0700);
    side_by_side(sender, receiver);
    return 0;
}
