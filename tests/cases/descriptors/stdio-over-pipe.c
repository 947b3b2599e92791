/* expect: none */
/* twin: data-race */
/* A line through stdio and a pipe orders. The twin writes too late. */
#include "../pair.h"

#include <stdio.h>

static volatile int data;
static FILE *in, *out;

static void *sender(void *unused) {
    data = 1;
    fprintf(out, "%d\n", 1);
    fflush(out);
    if (twin())
        data = 1; /* data-race */
    return unused;
}

static void *receiver(void *unused) {
    char line[8];
    check(fgets(line, sizeof line, in) != NULL);
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    int ends[2];
    check(pipe(ends) == 0);
    in = fdopen(ends[0], "r");
    out = fdopen(ends[1], "w");
    side_by_side(sender, receiver);
    return 0;
}
