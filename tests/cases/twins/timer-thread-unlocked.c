/* expect: data-race */
/* The callback does not lock.
 * The twin of posix/timer-thread.c. */
#include "../case.h"

#include <signal.h>
#include <time.h>

MUTEX(m);
static volatile int fired;

static void on_timer(union sigval value) {
    (void)value;
    fired = 1; /* data-race */
}

int main(void) {
    timer_t timer;
    struct sigevent event = {.sigev_notify = SIGEV_THREAD, .sigev_notify_function = on_timer};
    struct itimerspec soon = {.it_value.tv_nsec = 10000000};
    if (timer_create(CLOCK_MONOTONIC, &event, &timer) != 0 ||
        timer_settime(timer, 0, &soon, NULL) != 0)
        abort();
    for (int seen = 0; !seen;) {
        nap();
        lock(m);
        seen = fired; /* data-race */
        unlock(m);
    }
    await_threads_left(2); /* the C library keeps one for timers */
    return 0;
}
