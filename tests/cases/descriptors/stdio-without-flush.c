/* expect: none */
/* twin: data-race */
/* Every way of writing to a pipe and reading from it orders, also where stdio flushes by itself.
 * The twin writes too late. */
#include "../pair.h"

#include <stdio.h>

enum way { BY_LINE, UNBUFFERED, UNLOCKED, DESCRIPTOR, BUFFER_FULL, WAYS };

static volatile int data[WAYS];
static FILE *in[WAYS], *out[WAYS];

static void *sender(void *unused) {
    static char long_line[3 * BUFSIZ];
    for (size_t i = 0; i < sizeof long_line - 1; i++)
        long_line[i] = 'x';
    data[BY_LINE] = 1;
    fprintf(out[BY_LINE], "%d\n", 1);
    data[UNBUFFERED] = 1;
    fputc('x', out[UNBUFFERED]);
    data[UNLOCKED] = 1;
    putc_unlocked('\n', out[UNLOCKED]);
    data[DESCRIPTOR] = 1;
    dprintf(fileno(out[DESCRIPTOR]), "%d\n", 1);
    fputc('x', out[BUFFER_FULL]);
    data[BUFFER_FULL] = 1;
    fprintf(out[BUFFER_FULL], "%s%d", long_line, 1);
    if (twin())
        data[BUFFER_FULL] = 1; /* data-race */
    return unused;
}

static void *receiver(void *unused) {
    int number;
    check(fscanf(in[BY_LINE], "%d", &number) == 1 && data[BY_LINE]);
    check(getc(in[UNBUFFERED]) == 'x' && data[UNBUFFERED]);
    check(getc_unlocked(in[UNLOCKED]) == '\n' && data[UNLOCKED]);
    check(fgetc(in[DESCRIPTOR]) == '1' && data[DESCRIPTOR]);
    check(fgetc(in[BUFFER_FULL]) == 'x' && data[BUFFER_FULL]); /* data-race */
    return unused;
}

int main(void) {
    for (int way = 0; way < WAYS; way++) {
        int ends[2];
        check(pipe(ends) == 0);
        in[way] = fdopen(ends[0], "r");
        out[way] = fdopen(ends[1], "w");
    }
    setlinebuf(out[BY_LINE]);
    setlinebuf(out[UNLOCKED]);
    setbuf(out[UNBUFFERED], NULL);
    side_by_side(sender, receiver);
    return 0;
}
