#include "recorder/collector/census.h"

#include "support/hash.h"
#include "support/text.h"
#include "traceformat/bounds.h"

#include <errno.h>
#include <signal.h>
#include <sys/wait.h>

void census_free(struct census *census) {
    vector_each (thread, &census->threads) {
        watched_free(&(*thread)->watched);
        deallocate(*thread);
    }
    vector_each (process, &census->processes) {
        vector_free(&(*process)->modules);
        deallocate(*process);
    }
    vector_free(&census->threads);
    vector_free(&census->processes);
    vector_free(&census->running);
    map_free(&census->thread_by_id);
    map_free(&census->process_by_pid);
    map_free(&census->launcher_by_pid);
}

bool census_is_full(const struct census *census) {
    return census->threads.count == TRACE_THREAD_LIMIT;
}

struct thread *census_add_thread(struct census *census, uint64_t id, struct process *process) {
    if (census_thread(census, id) != NULL || census_is_full(census))
        return NULL;
    struct thread *thread = allocate(1, sizeof *thread);
    thread->number = (uint32_t)census->threads.count;
    thread->process = process;
    if (process != NULL)
        process->is_threaded = true;
    vector_push(&census->threads, thread);
    map_put(&census->thread_by_id, id, (uintptr_t)thread);
    return thread;
}

static struct process *running_process(const struct census *census, pid_t pid) {
    struct process *process = map_get_pointer(&census->process_by_pid, (uint32_t)pid);
    return process != NULL && !process->has_ended ? process : NULL;
}

static void note_unrecorded_program(struct census *census, const struct process *process) {
    char *notice =
        format_string("%s was not recorded: it could not load the recorder or reach it, as "
                      "after a change of user",
                      trace_string(&census->stream->symbols, process->awaited));
    stream_add_notice(census->stream, TRACE_LIMIT, 0, notice);
    deallocate(notice);
}

static void end_process(struct census *census, struct process *process, enum trace_ending ending) {
    if (process->awaited != 0 && ending == TRACE_EXITED && WIFEXITED(process->status))
        note_unrecorded_program(census, process);
    process->has_ended = true;
    vector_free(&process->modules);
    stream_add(census->stream, (struct trace_event){
                                   .kind = TRACE_PROCESS_END,
                                   .flags = (uint8_t)(process->is_hung ? TRACE_HUNG : ending),
                                   .thread = process->first_thread,
                                   .object = (uint32_t)process->status,
                               });
}

static struct thread *add_process(struct census *census, uint64_t id, pid_t pid,
                                  const struct thread *parent, enum trace_origin origin,
                                  uint32_t command) {
    struct thread *thread = census_add_thread(census, id, NULL);
    if (thread == NULL)
        return NULL;
    struct process *process = thread->process = allocate(1, sizeof *process);
    *process = (struct process){.pid = pid, .first_thread = thread->number, .command = command};
    vector_push(&census->processes, process);
    vector_push(&census->running, process);
    map_put(&census->process_by_pid, (uint32_t)pid, (uintptr_t)process);
    stream_add(census->stream,
               (struct trace_event){
                   .kind = TRACE_PROCESS,
                   .flags = origin,
                   .thread = thread->number,
                   .object = pair_key((uint32_t)pid, parent != NULL ? parent->number + 1 : 0),
                   .value = command,
               });
    return thread;
}

struct thread *census_add_forked(struct census *census, uint64_t id, pid_t pid,
                                 const struct thread *parent) {
    struct thread *thread =
        add_process(census, id, pid, parent, TRACE_FORKED, parent->process->command);
    if (thread != NULL)
        vector_each (module, &parent->process->modules)
            vector_push(&thread->process->modules, *module);
    return thread;
}

struct thread *census_add_executed(struct census *census, uint64_t id, pid_t pid, pid_t parent_pid,
                                   uint32_t command) {
    struct process *replaced = running_process(census, pid);
    struct thread *parent = (struct thread *)map_remove(&census->launcher_by_pid, (uint32_t)pid);
    if (parent == NULL && replaced != NULL)
        parent = census->threads.items[replaced->first_thread];
    if (parent == NULL)
        parent = map_get_pointer(&census->launcher_by_pid, (uint32_t)parent_pid);
    if (parent != NULL)
        parent->process->awaited = 0;
    struct thread *thread = add_process(census, id, pid, parent, TRACE_EXECUTED, command);
    if (thread != NULL && replaced != NULL) {
        thread->process->is_gone = replaced->is_gone;
        thread->process->status = replaced->status;
        replaced->status = 0;
        end_process(census, replaced, TRACE_REPLACED);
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
void census_find_gone(struct census *census) {
    enum { ABSENCE_LIMIT = 50 };
    vector_each (place, &census->running) {
        struct process *process = *place;
        if (process->ring_count == 0 && kill(process->pid, 0) != 0 && errno == ESRCH)
            process->is_gone |= process->has_status || ++process->absences >= ABSENCE_LIMIT;
    }
}

void census_reaped(struct census *census, pid_t pid, int status) {
    struct process *process = running_process(census, pid);
    if (process != NULL) {
        process->status = status;
        process->is_gone = true;
    }
}

void census_end_gone(struct census *census) {
    /* Children first, as is likeliest to have happened. */
    for (size_t i = census->running.count; i-- > 0;)
        if (census->running.items[i]->is_gone && !census->running.items[i]->has_ended)
            end_process(census, census->running.items[i], TRACE_EXITED);
    size_t kept = 0;
    vector_each (process, &census->running)
        if (!(*process)->has_ended)
            census->running.items[kept++] = *process;
    census->running.count = kept;
}

size_t census_abandon(struct census *census) {
    size_t count = 0;
    vector_each (process, &census->running) {
        if (!(*process)->has_ended) {
            end_process(census, *process, TRACE_ABANDONED);
            count++;
        }
    }
    census->running.count = 0;
    return count;
}
