/* What the collector knows of each thread and process. */
#ifndef SNARL_RECORDER_COLLECTOR_THREADS_H
#define SNARL_RECORDER_COLLECTOR_THREADS_H

#include "support/map.h"
#include "support/vector.h"
#include "traceformat/event.h"

#include <stdbool.h>
#include <sys/types.h>

struct placed_module {
    uint64_t bias, end;
    uint32_t module;
};

/* Addresses of a process that show shared memory; see views.h. */
struct view {
    uint64_t start, end;
    uint64_t address; /* the shared one of `start` */
    struct backing *backing;
    uint64_t offset;           /* of `start` in that */
    const struct thread *user; /* the last */
    bool has_several_users;
};

struct sleeper {
    struct thread *thread;
    uint32_t site;
    bool is_recorded; /* the trace has its wait already */
};

/* A process's part of standstill.c. Times are in microseconds. */
struct standstill {
    uint64_t cpu_time, since; /* it has not run since */
    uint64_t next_survey;
    bool is_surveyed; /* since it last ran */
    bool handles_signals;
    bool was_reported;

    /* What the last survey found, which is kept for a while after the process has begun to run. */
    uint64_t last_seen;
    VECTOR(struct sleeper) sleepers; /* if it stood */
    bool is_undecided;               /* all slept, but some could have been woken from outside */
};

static inline bool standstill_is_current(const struct standstill *standstill) {
    return standstill->is_surveyed && standstill->sleepers.count > 0;
}

static inline void standstill_dismiss(struct standstill *standstill) {
    standstill->sleepers.count = 0;
    standstill->is_undecided = false;
}

/* A process's part of linger.c. */
struct linger {
    pid_t task;      /* the thread that has begun to exit, or 0 */
    uint32_t ticket; /* for its permit */
    uint64_t end, cpu_end;
    size_t unfinished; /* other threads that were not blocked */
    bool is_over;
};

struct process {
    pid_t pid;
    uint32_t first_thread;
    uint32_t command; /* a string */
    uint32_t awaited; /* a string: the program that it executes, until that announces itself */
    VECTOR(struct placed_module) modules;
    VECTOR(struct view) views;       /* by address */
    VECTOR(struct thread *) threads; /* until it is reaped */
    struct map block_sizes;          /* by address; see BLOCK_REMEMBER */
    size_t ring_count;               /* of its threads that are not known to be gone */
    int status;                      /* as far as it is known */
    bool has_status;
    unsigned absences; /* how often it was looked for in vain */
    bool is_gone;      /* its end follows the records that are published by now */
    bool is_threaded;  /* it has had a second thread */
    struct standstill standstill;
    struct linger linger;
    bool is_hung;
    bool has_ended; /* in the trace */
};

enum { RECENT_HOLDS = 8 };

enum wait_kind {
    WAITS_FOR_NOTHING,
    WAITS_FOR_LOCK,
    WAITS_ON_CONDITION,
    WAITS_FOR_THREAD,
    WAITS_ON_SEMAPHORE,
    WAITS_AT_BARRIER,
    WAITS_FOR_FUTURE,
};

/* A thread's part of the watch. A hold is the lock's address times 2, plus 1 if it is shared. */
struct watched {
    uint64_t recent[RECENT_HOLDS];
    uint32_t recent_count;
    uint32_t place; /* in the watch's list, as of watch_forget_idle() */
    bool is_listed;
    bool was_reported;
    bool is_unanswered; /* `request` is, even if a signal handler has run since */
    uint8_t wait;
    struct trace_event request;
    uint64_t since;   /* when the wait began, in microseconds */
    struct map older; /* the number of each further hold */
};

struct thread {
    uint32_t number; /* in the trace */
    pid_t task;      /* the system's id, or 0 */
    bool has_ended;
    struct process *process;
    VECTOR(pid_t) launched;   /* the programs that it has started, and may yet wait for */
    struct backing *remapped; /* by its last mremap(), or NULL */
    uint64_t remapped_offset;
    struct watched watched;
};

#endif
