#include "recorder/collector/registry.h"

#include "recorder/collector/endings.h"
#include "recorder/collector/views.h"
#include "support/hash.h"
#include "traceformat/bounds.h"

#include <errno.h>
#include <signal.h>

void registry_free(struct registry *registry) {
    vector_each (thread, &registry->threads) {
        map_free(&(*thread)->watched.older);
        vector_free(&(*thread)->launched);
        deallocate(*thread);
    }
    vector_each (process, &registry->processes) {
        vector_free(&(*process)->modules);
        vector_free(&(*process)->views);
        vector_free(&(*process)->threads);
        map_free(&(*process)->block_sizes);
        deallocate(*process);
    }
    vector_free(&registry->threads);
    vector_free(&registry->processes);
    vector_free(&registry->running);
    map_free(&registry->thread_by_id);
    map_free(&registry->process_by_pid);
    map_free(&registry->launcher_by_pid);
}

bool registry_is_full(const struct registry *registry) {
    return registry->threads.count == TRACE_THREAD_LIMIT;
}

struct thread *registry_add_thread(struct registry *registry, uint64_t id,
                                   struct process *process) {
    if (registry_thread(registry, id) != NULL || registry_is_full(registry))
        return NULL;
    struct thread *thread = allocate(1, sizeof *thread);
    thread->number = (uint32_t)registry->threads.count;
    thread->process = process;
    if (process != NULL) {
        process->is_threaded = true;
        vector_push(&process->threads, thread);
    }
    vector_push(&registry->threads, thread);
    map_put(&registry->thread_by_id, id, (uintptr_t)thread);
    return thread;
}

static struct process *running_process(const struct registry *registry, pid_t pid) {
    struct process *process = map_get_pointer(&registry->process_by_pid, (uint32_t)pid);
    return process != NULL && !process->has_ended ? process : NULL;
}

static void end_process(struct registry *registry, struct process *process,
                        enum trace_ending ending) {
    ending = account_for_ending(registry->stream, process, ending, registry->is_interrupted);
    process->has_ended = true;
    vector_free(&process->modules);
    map_free(&process->block_sizes);
    views_drop_all(process);
    stream_add(registry->stream, (struct trace_event){
                                     .kind = TRACE_PROCESS_END,
                                     .flags = (uint8_t)ending,
                                     .thread = process->first_thread,
                                     .object = (uint32_t)process->status,
                                 });
}

static struct thread *add_process(struct registry *registry, uint64_t id, pid_t pid,
                                  const struct thread *parent, enum trace_origin origin,
                                  uint32_t command) {
    struct thread *thread = registry_add_thread(registry, id, NULL);
    if (thread == NULL)
        return NULL;
    struct process *process = thread->process = allocate(1, sizeof *process);
    *process = (struct process){.pid = pid, .first_thread = thread->number, .command = command};
    vector_push(&process->threads, thread);
    vector_push(&registry->processes, process);
    vector_push(&registry->running, process);
    map_put(&registry->process_by_pid, (uint32_t)pid, (uintptr_t)process);
    stream_add(registry->stream,
               (struct trace_event){
                   .kind = TRACE_PROCESS,
                   .flags = origin,
                   .thread = thread->number,
                   .object = pair_key((uint32_t)pid, parent != NULL ? parent->number + 1 : 0),
                   .value = command,
               });
    return thread;
}

struct thread *registry_add_forked(struct registry *registry, uint64_t id, pid_t pid,
                                   const struct thread *parent) {
    struct thread *thread =
        add_process(registry, id, pid, parent, TRACE_FORKED, parent->process->command);
    if (thread == NULL)
        return NULL;
    vector_each (module, &parent->process->modules)
        vector_push(&thread->process->modules, *module);
    map_each (block, &parent->process->block_sizes)
        map_put(&thread->process->block_sizes, block->key, block->value);
    views_inherit(thread->process, parent->process);
    return thread;
}

/* A spawned program announces itself late, and comes only after what preceded its launch. */
static void add_launch_event(struct registry *registry, enum trace_kind kind,
                             const struct thread *thread, const struct thread *launcher) {
    stream_add(registry->stream, (struct trace_event){.kind = kind,
                                                      .flags = TRACE_KERNEL_OBJECT,
                                                      .thread = thread->number,
                                                      .object = launcher->number});
}

void registry_note_launch(struct registry *registry, struct thread *launcher, pid_t pid) {
    map_put(&registry->launcher_by_pid, (uint32_t)pid, (uintptr_t)launcher);
    if (!launcher->has_ended)
        add_launch_event(registry, TRACE_SIGNAL, launcher, launcher);
}

struct thread *registry_add_executed(struct registry *registry, uint64_t id, pid_t pid,
                                     pid_t parent_pid, uint32_t command) {
    struct process *replaced = running_process(registry, pid);
    struct thread *parent = (struct thread *)map_remove(&registry->launcher_by_pid, (uint32_t)pid);
    if (parent == NULL && replaced != NULL)
        parent = registry->threads.items[replaced->first_thread];
    if (parent == NULL)
        parent = map_get_pointer(&registry->launcher_by_pid, (uint32_t)parent_pid);
    if (parent != NULL)
        parent->process->awaited = 0;
    bool is_spawned = parent != NULL && replaced == NULL;
    struct thread *thread = add_process(registry, id, pid, parent,
                                        is_spawned ? TRACE_SPAWNED : TRACE_EXECUTED, command);
    if (thread != NULL && is_spawned) {
        vector_push(&parent->launched, pid);
        add_launch_event(registry, TRACE_WAIT, thread, parent);
    }
    if (thread != NULL && replaced != NULL) {
        thread->process->is_gone = replaced->is_gone;
        thread->process->status = replaced->status;
        replaced->status = 0;
        end_process(registry, replaced, TRACE_REPLACED);
    }
    return thread;
}

const struct placed_module *process_module_at(const struct process *process, uint64_t address) {
    /* Only the bias is known of where a module starts, so the nearest end decides. */
    const struct placed_module *best = NULL;
    vector_each (module, &process->modules)
        if (address >= module->bias && address < module->end &&
            (best == NULL || module->end < best->end))
            best = module;
    return best;
}

/* A process without threads may be executing a program, or about to start its next thread. If it
 * gave no status, its parent gets some time to do that. */
void registry_find_gone(struct registry *registry) {
    enum { ABSENCE_LIMIT = 50 };
    vector_each (place, &registry->running) {
        struct process *process = *place;
        if (process->ring_count == 0 && kill(process->pid, 0) != 0 && errno == ESRCH)
            process->is_gone |= process->has_status || ++process->absences >= ABSENCE_LIMIT;
    }
}

void registry_reaped(struct registry *registry, pid_t pid, int status) {
    struct process *process = running_process(registry, pid);
    if (process != NULL) {
        process->status = status;
        process->is_gone = true;
    }
}

/* The process ends first, since its own unjoined threads are still a fault. */
static void join_process(struct registry *registry, struct process *process,
                         struct trace_event join) {
    if (!process->has_ended)
        end_process(registry, process, TRACE_EXITED);
    vector_each (thread, &process->threads) {
        join.object = (*thread)->number;
        stream_add(registry->stream, join);
    }
    vector_free(&process->threads);
}

void registry_join_reaped(struct registry *registry, struct thread *parent, pid_t pid,
                          struct trace_event join) {
    if (pid != 0) {
        struct process *child = map_get_pointer(&registry->process_by_pid, (uint32_t)pid);
        if (child != NULL && child != parent->process)
            join_process(registry, child, join);
        return;
    }
    size_t kept = 0;
    vector_each (launched, &parent->launched) {
        struct process *child = map_get_pointer(&registry->process_by_pid, (uint32_t)*launched);
        if (child != NULL && (child->has_ended || (child->has_status && kill(child->pid, 0) != 0)))
            join_process(registry, child, join);
        else
            parent->launched.items[kept++] = *launched;
    }
    parent->launched.count = kept;
}

void registry_end_gone(struct registry *registry) {
    /* Children first, as is likeliest to have happened. */
    for (size_t i = registry->running.count; i-- > 0;)
        if (registry->running.items[i]->is_gone && !registry->running.items[i]->has_ended)
            end_process(registry, registry->running.items[i], TRACE_EXITED);
    size_t kept = 0;
    vector_each (process, &registry->running)
        if (!(*process)->has_ended)
            registry->running.items[kept++] = *process;
    registry->running.count = kept;
}

size_t registry_abandon(struct registry *registry) {
    size_t count = 0;
    vector_each (process, &registry->running) {
        if (!(*process)->has_ended) {
            end_process(registry, *process, TRACE_ABANDONED);
            count++;
        }
    }
    registry->running.count = 0;
    return count;
}
