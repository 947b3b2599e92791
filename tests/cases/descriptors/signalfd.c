/* expect: none */
/* twin: data-race */
/* Sending a signal comes before reading it from a signalfd. The twin writes too late. */
#include "../pair.h"

#include <signal.h>
#include <sys/signalfd.h>

static volatile int data;
static int signals;

static void *sender(void *unused) {
    data = 1;
    kill(getpid(), SIGUSR1);
    if (twin())
        data = 1; /* data-race */
    return unused;
}

static void *receiver(void *unused) {
    struct signalfd_siginfo arrival;
    check(read(signals, &arrival, sizeof arrival) == sizeof arrival);
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {
    sigset_t wanted;
    sigemptyset(&wanted);
    sigaddset(&wanted, SIGUSR1);
    pthread_sigmask(SIG_BLOCK, &wanted, NULL);
    signals = signalfd(-1, &wanted, 0);
    side_by_side(sender, receiver);
    return 0;
}
