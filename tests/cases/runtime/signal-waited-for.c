/* expect: none */
/* twin: data-race */
/* Sending a signal comes before sigwait. The twin writes too late. */
#include "../pair.h"

#include <signal.h>

static volatile int data;
static sigset_t wanted;

static void *sender(void *unused) {
    data = 1;
    kill(getpid(), SIGUSR1);
    if (twin())
        data = 1; /* data-race */
    return unused;
}

static void *receiver(void *unused) {
    int number;
    check(sigwait(&wanted, &number) == 0);
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    sigaddset(&wanted, SIGUSR1);
    pthread_sigmask(SIG_BLOCK, &wanted, NULL);
    side_by_side(sender, receiver);
    return 0;
}
