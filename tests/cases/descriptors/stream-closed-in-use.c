/* expect: none */
/* twin: data-race */
/* Threads may share a log. The twin closes it without waiting for the other. */
#include "../pair.h"

#include <stdio.h>

static FILE *log_file;

static void *log_a_line(void *unused) {
    fprintf(log_file, "%d\n", 1); /* data-race */
    return unused;
}

int main(void) {
    log_file = fopen("/dev/null", "w");
    pthread_t other = spawn(log_a_line);
    log_a_line(NULL);
    await_threads_left(1);
    if (twin())
        fclose(log_file); /* data-race */
    join(other);
    if (!twin())
        fclose(log_file);
    return 0;
}
