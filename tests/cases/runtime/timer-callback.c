/* expect: none */
/* twin: data-race */
/* A callback comes after the arming of its timer. The twin writes after arming. */
#include "../pair.h"

#include <signal.h>
#include <time.h>

static volatile int setting;
static sem_t fired;

static void on_timer(union sigval value) {
    check(setting == value.sival_int); /* data-race */
    sem_post(&fired);
}

int main(void) {
    timer_t timer;
    struct sigevent event = {.sigev_notify = SIGEV_THREAD,
                             .sigev_notify_function = on_timer,
                             .sigev_value.sival_int = 7};
    sem_init(&fired, 0, 0);
    check(timer_create(CLOCK_MONOTONIC, &event, &timer) == 0);
    setting = 7;
    timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_nsec = 1000000}, NULL);
    if (twin())
        setting = 7; /* data-race */
    return sem_wait(&fired);
}
