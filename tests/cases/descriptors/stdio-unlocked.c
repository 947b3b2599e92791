/* expect: none */
/* twin: data-race */
/* flags: -D_GNU_SOURCE */
/* stdio orders without its locks, when all streams are flushed at once, and also the thread that
 * finds the line in the buffer. The twin does not flush. */
#include "../pair.h"

#include <stdio.h>

static volatile int data;
static FILE *in, *out;

static void *first_reader(void *unused) {
    check(fgetc_unlocked(in) == 'x');
    return unused;
}

static void *sender(void *unused) {
    data = 1; /* data-race */
    fputs_unlocked("xy\n", out);
    if (!twin())
        fflush_unlocked(NULL);
    reach_step(1);
    return unused;
}

static void *receiver(void *unused) {
    char line[4];
    await_step(1);
    pthread_detach(spawn(first_reader));
    await_threads_left(1);
    check(fgets(line, sizeof line, in) != NULL);
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    int ends[2];
    check(pipe(ends) == 0);
    in = fdopen(ends[0], "r");
    out = fdopen(ends[1], "w");
    check(!twin() || write(ends[1], "xy\n", 3) == 3);
    side_by_side(sender, receiver);
    return 0;
}
