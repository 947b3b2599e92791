/* The threads, processes and modules of a recording, and the events of their coming and going. */
#ifndef SNARL_RECORDER_COLLECTOR_CENSUS_H
#define SNARL_RECORDER_COLLECTOR_CENSUS_H

#include "recorder/collector/stream.h"
#include "recorder/collector/watch.h"

#include <sys/types.h>

struct placed_module {
    uint64_t bias, end;
    uint32_t module;
};

struct process {
    pid_t pid;
    uint32_t first_thread;
    uint32_t command; /* a string */
    uint32_t awaited; /* a string: the program that it executes, until that announces itself */
    VECTOR(struct placed_module) modules;
    size_t ring_count; /* of its threads that are not known to be gone */
    int status;        /* as far as it is known */
    bool has_status;
    unsigned absences; /* how often it was looked for in vain */
    bool is_gone;      /* its end follows the records that are published by now */
    bool is_threaded;  /* it has had a second thread */
    bool is_hung;
    bool has_ended; /* in the trace */
};

struct thread {
    uint32_t number; /* in the trace */
    bool has_ended;
    struct process *process;
    struct watched watched;
};

struct census {
    struct stream *stream;
    VECTOR(struct thread *) threads; /* by number */
    VECTOR(struct process *) processes;
    VECTOR(struct process *) running;
    struct map thread_by_id;    /* by the shim's id */
    struct map process_by_pid;  /* the latest */
    struct map launcher_by_pid; /* the thread that last said that it executes a program */
};

void census_free(struct census *census);

static inline struct thread *census_thread(const struct census *census, uint64_t id) {
    return map_get_pointer(&census->thread_by_id, id);
}

/* Whether the trace has no room for another thread. */
bool census_is_full(const struct census *census);

/* The next event must mention the thread. NULL if the id is taken or the trace has no room. */
struct thread *census_add_thread(struct census *census, uint64_t id, struct process *process);

/* These two add a process and return its first thread, or NULL as above. */
struct thread *census_add_forked(struct census *census, uint64_t id, pid_t pid,
                                 const struct thread *parent);
struct thread *census_add_executed(struct census *census, uint64_t id, pid_t pid, pid_t parent_pid,
                                   uint32_t command);

/* The module around an address, or NULL. */
const struct placed_module *process_module_at(const struct process *process, uint64_t address);

/* Marks the processes that no longer exist. */
void census_find_gone(struct census *census);

/* Marks a process as gone, with the wait status that its parent got. */
void census_reaped(struct census *census, pid_t pid, int status);

/* Ends the processes that were marked as gone. */
void census_end_gone(struct census *census);

/* Ends all others, as going on unrecorded, and returns their number. */
size_t census_abandon(struct census *census);

#endif
