/* What the kernel says of a thread. */
#ifndef SNARL_SCHEDULER_TASKS_H
#define SNARL_SCHEDULER_TASKS_H

#include "recorder/scheduler/state.h"

#pragma GCC visibility push(hidden)

enum task_activity {
    TASK_GONE,
    TASK_BUSY,      /* also if it waits for the disk, the collector or a debugger */
    TASK_IN_CALL,   /* asleep, but not as below */
    TASK_ON_A_LOCK, /* asleep on a futex or for a signal, without a time-out */
};

struct task {
    enum task_activity activity;
    uint64_t time; /* nanoseconds on the processor */
};

struct task task_of(const struct actor *actor);

/* Whether all other threads of this process sleep, those that are not scheduled too. */
bool is_process_quiet(void);

/* Waits for a process that is dying, for up to a second. */
void await_end_of(int pid);

#pragma GCC visibility pop

#endif
