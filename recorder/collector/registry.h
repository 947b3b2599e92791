/* The threads, processes and modules of a recording, and the events of their coming and going. */
#ifndef SNARL_COLLECTOR_REGISTRY_H
#define SNARL_COLLECTOR_REGISTRY_H

#include "recorder/collector/stream.h"
#include "recorder/collector/threads.h"

struct registry {
    struct stream *stream;
    VECTOR(struct thread *) threads; /* by number */
    VECTOR(struct process *) processes;
    VECTOR(struct process *) running;
    struct map thread_by_id;    /* by the shim's id */
    struct map process_by_pid;  /* the latest */
    struct map launcher_by_pid; /* the thread that last said that it executes a program */
    bool is_interrupted;        /* a signal from outside has asked the run to end */
};

void registry_free(struct registry *registry);

static inline struct thread *registry_thread(const struct registry *registry, uint64_t id) {
    return map_get_pointer(&registry->thread_by_id, id);
}

/* Whether the trace has no room for another thread. */
bool registry_is_full(const struct registry *registry);

/* The next event must mention the thread. NULL if the id is taken or the trace has no room. */
struct thread *registry_add_thread(struct registry *registry, uint64_t id, struct process *process);

/* These two add a process and return its first thread, or NULL as above. */
struct thread *registry_add_forked(struct registry *registry, uint64_t id, pid_t pid,
                                   const struct thread *parent);
struct thread *registry_add_executed(struct registry *registry, uint64_t id, pid_t pid,
                                     pid_t parent_pid, uint32_t command);

/* The thread is about to execute or spawn a program, in the process or vfork child `pid`. */
void registry_note_launch(struct registry *registry, struct thread *launcher, pid_t pid);

/* The module around an address, or NULL. */
const struct placed_module *process_module_at(const struct process *process, uint64_t address);

/* Marks the processes that no longer exist. */
void registry_find_gone(struct registry *registry);

/* Marks a process as gone, with the wait status that its parent got. */
void registry_reaped(struct registry *registry, pid_t pid, int status);

/* Adds `join` for each thread of a child that has ended. With a pid of 0, that is any of those that
 * `parent` has launched. */
void registry_join_reaped(struct registry *registry, struct thread *parent, pid_t pid,
                          struct trace_event join);

/* Ends the processes that were marked as gone. */
void registry_end_gone(struct registry *registry);

/* Ends all others, as going on unrecorded, and returns their number. */
size_t registry_abandon(struct registry *registry);

#endif
