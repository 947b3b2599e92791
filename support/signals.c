#include "support/signals.h"

#include <time.h>

enum { REPEAT_NANOSECONDS = 50000000 };

unsigned signal_take_pending(int number) {
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, number);
    unsigned count = 0;
    while (sigtimedwait(&set, NULL, &(struct timespec){0}) == number)
        count++;
    return count;
}

void signal_absorb_repeat(int number) {
    if (!signal_asks_to_end(number))
        return;
    nanosleep(&(struct timespec){.tv_nsec = REPEAT_NANOSECONDS}, NULL);
    signal_take_pending(number);
}
