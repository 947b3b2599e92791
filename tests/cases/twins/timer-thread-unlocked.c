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
    fired = 1;
}

int main(void) {
    timer_t timer;
    struct sigevent event = {.sigev_notify = SIGEV_THREAD, .sigev_notify_function = on_timer};
    struct itimerspec soon = {.it_value.tv_nsec = 10000000};
    if (timer_create(CLOCK_MONOTONIC, &event, &timer) != 0 ||
        timer_settime(timer, 0, &soon, NULL) != 0)
        abort();
    for (int seen = 0; !seen;) {
        wait_steps(1);
        lock(m);
        seen = fired;
        unlock(m);
    }
    wait_steps(2);
    return 0;
}
