/* expect: data-race */
/* twin: none */
/* main returns before a detached thread gets to its half of the race. */
#include "../case.h"

volatile int uploads, downloads;

static void *upload(void *unused) {
    volatile int *counter = getenv("TWIN") != NULL ? &downloads : &uploads;
    await_blocked(1);
    ++*counter; /* data-race */
    return unused;
}

int main(void) {
    pthread_detach(spawn(upload));
    uploads = 0; /* data-race */
    reach_step(1);
    return 0;
}
