/* expect: none */
/* twin: data-race */
/* A handler on another thread comes after its installation, and the program gets its own
 * handler back. The twin writes after installing. */
#include "../pair.h"

#include <signal.h>
#include <stdatomic.h>

static volatile int setting;
static atomic_int installed;

static void on_signal(int number, siginfo_t *information, void *context) {
    check(number == information->si_signo && context != NULL && setting == 1); /* data-race */
}

static void *installer(void *unused) {
    struct sigaction action = {.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO}, old;
    setting = 1;
    sigaction(SIGUSR1, &action, NULL);
    sigaction(SIGUSR1, NULL, &old);
    check(old.sa_sigaction == on_signal);
    if (twin())
        setting = 1; /* data-race */
    atomic_store_explicit(&installed, 1, memory_order_relaxed);
    return unused;
}

static void *raiser(void *unused) {
    while (!atomic_load_explicit(&installed, memory_order_relaxed))
        nap();
    raise(SIGUSR1);
    return unused;
}

int main(void) {
    side_by_side(installer, raiser);
    return (void (*)(void))signal(SIGUSR1, SIG_DFL) != (void (*)(void))on_signal;
}
