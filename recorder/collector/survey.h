/* What the threads of a process are doing. It is the kernel that is asked, so threads and waits
 * that the shim cannot see count too, and the process is not disturbed. */
#ifndef SNARL_RECORDER_COLLECTOR_SURVEY_H
#define SNARL_RECORDER_COLLECTOR_SURVEY_H

#include "support/vector.h"

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

enum activity {
    ACTIVITY_RUNS,          /* or there is no telling */
    ACTIVITY_AWAITS_TIME,   /* whatever else could wake it sooner */
    ACTIVITY_AWAITS_FUTEX,  /* which no other process can reach */
    ACTIVITY_AWAITS_FILES,  /* in read, write or poll */
    ACTIVITY_AWAITS_OUTSIDE /* a signal, a child, a connection or anything else */
};

struct surveyed {
    pid_t task; /* the system's id of the thread */
    enum activity activity;
    uint64_t time_left; /* in microseconds, at most */
    uint64_t stack_pointer, instruction_pointer;
};

struct survey {
    VECTOR(struct surveyed) threads;
    VECTOR(int) awaited_files; /* descriptors */
    bool handles_signals;      /* other than those that only a running thread causes */
};

/* The nanoseconds for which all threads have run, which stay the same only while none does. 0 if
 * the process is gone. */
uint64_t process_cpu_time(pid_t pid);

/* Returns false if the process ran meanwhile, so that the threads' states may not fit together.
 * Free the survey in either case. */
bool survey_process(pid_t pid, struct survey *survey);
void survey_free(struct survey *survey);

/* `task` is any thread of the process that has not ended. */
bool task_read_memory(pid_t task, uint64_t address, void *bytes, size_t size);

/* Whether the collector started the process, or one of its ancestors. */
bool is_descendant(pid_t pid);

#endif
