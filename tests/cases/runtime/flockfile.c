/* expect: none */
/* twin: data-race */
/* flockfile guards a counter. The twin trusts the lock inside fprintf. */
#include "../pair.h"

#include <stdio.h>

static FILE *log_file;
static int lines;

static void *write_line(void *unused) {
    if (!twin())
        flockfile(log_file);
    fprintf(log_file, "line ");
    fprintf(log_file, "%d\n", ++lines); /* data-race */
    if (!twin())
        funlockfile(log_file);
    return unused;
}

int main(void) {
    log_file = tmpfile();
    side_by_side(write_line, write_line);
    return fclose(log_file);
}
