/* One lock guards all of the RTOS. snarl sees neither it nor what it guards: it would order every
 * task after every other, and so hide their races. Annotations still count under it. */
#ifndef RTOS_KERNEL_H
#define RTOS_KERNEL_H

#include <stdbool.h>
#include <time.h>

struct kernel_call {
    int timeout;
    struct timespec deadline;
};

struct kernel_call kernel_enter(int timeout);

/* Sleeps until another call may have changed something. False once the time-out has passed. */
bool kernel_wait(const struct kernel_call *call);

void kernel_leave(void);

#endif
