#include "recorder/collector/endings.h"

#include "recorder/collector/program.h"
#include "recorder/collector/views.h"
#include "support/signals.h"
#include "support/text.h"

#include <string.h>
#include <sys/wait.h>

char *process_name(const struct trace_symbols *symbols, const struct process *process) {
    const char *command = trace_string(symbols, process->command);
    return format_string("%.*s", (int)strcspn(command, " "), command);
}

/* Frees `text`. */
static void add_notice(struct stream *stream, enum trace_kind kind, char *text) {
    stream_add_notice(stream, kind, 0, text);
    deallocate(text);
}

void note_unrecorded_program(struct stream *stream, const char *name, const char *cause) {
    add_notice(stream, program_is_instrumented(name) ? TRACE_LOST : TRACE_LIMIT,
               format_string("%s was not recorded: %s", name, cause));
}

static bool is_instrumented(const struct trace_symbols *symbols, const struct process *process) {
    vector_each (placed, &process->modules)
        if (symbols->modules.items[placed->module].flags & TRACE_INSTRUMENTED)
            return true;
    return false;
}

/* No thread has left the standstill, so whatever ended the process did not wake it. It may have
 * waited for just that, if it then ended well and nobody had to interrupt the run. */
static bool ended_at_standstill(const struct process *process, bool is_interrupted) {
    return process->standstill.sleepers.count > 0 &&
           (process->is_hung || is_interrupted || process->status != 0);
}

static void add_unrecorded_waits(struct stream *stream, const struct standstill *standstill) {
    vector_each (sleeper, &standstill->sleepers)
        if (!sleeper->is_recorded && !sleeper->thread->has_ended)
            stream_add(stream, (struct trace_event){.kind = TRACE_WAIT_BEGIN,
                                                    .flags = TRACE_EDGE,
                                                    .thread = sleeper->thread->number,
                                                    .site = sleeper->site});
}

/* Exit handlers may have stopped the threads that were unfinished. */
static bool cuts_threads_off(const struct process *process) {
    size_t living = 0;
    vector_each (thread, &process->threads)
        living += (*thread)->task != 0 && !(*thread)->has_ended;
    return process->linger.unfinished > 0 && living > 1;
}

/* Threads that are left waiting when main returns are only idle. */
static bool leaves_threads_waiting(const struct process *process) {
    vector_each (thread, &process->threads)
        if ((*thread)->watched.is_unanswered && !(*thread)->has_ended && process->linger.task == 0)
            return true;
    return process->standstill.is_undecided;
}

/* A process that crashes was not waited for in vain. */
static bool was_ended_from_outside(int status) {
    int number = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
    return signal_asks_to_end(number) || number == SIGKILL || number == SIGALRM;
}

static void note_what_was_missed(struct stream *stream, const struct process *process,
                                 enum trace_ending ending, bool is_interrupted) {
    char *name = process_name(&stream->symbols, process);
    if (ending == TRACE_ABANDONED && stream_wants_more(stream) &&
        is_instrumented(&stream->symbols, process))
        add_notice(stream, TRACE_LOST,
                   format_string("%s, which is instrumented, outlived the program and went on "
                                 "unrecorded; --wait-children records to the end",
                                 name));
    if (ending == TRACE_EXITED && cuts_threads_off(process))
        add_notice(stream, TRACE_LIMIT,
                   format_string("%s exited while other threads still ran or slept; what they "
                                 "would have done next was not checked",
                                 name));
    if (ending != TRACE_HUNG && (is_interrupted || was_ended_from_outside(process->status)) &&
        leaves_threads_waiting(process))
        add_notice(stream, TRACE_LIMIT,
                   format_string(
                       "%s was ended while threads waited; whether they hung is not known, since "
                       "something could still have woken them",
                       name));
    if (ending != TRACE_HUNG && !is_interrupted && WIFSIGNALED(process->status) &&
        views_show_memory_of_others(process) && is_instrumented(&stream->symbols, process))
        add_notice(stream, TRACE_LIMIT,
                   format_string("%s was killed while it shared memory; the file locks and pipes "
                                 "that this freed order nothing, so races with it may be false",
                                 name));
    deallocate(name);
}

enum trace_ending account_for_ending(struct stream *stream, struct process *process,
                                     enum trace_ending ending, bool is_interrupted) {
    if (process->awaited != 0 && ending == TRACE_EXITED && WIFEXITED(process->status))
        note_unrecorded_program(stream, trace_string(&stream->symbols, process->awaited),
                                CANNOT_REACH_RECORDER);
    if (ending != TRACE_REPLACED && ended_at_standstill(process, is_interrupted)) {
        add_unrecorded_waits(stream, &process->standstill);
        process->is_hung = true;
    }
    if (process->is_hung)
        ending = TRACE_HUNG;
    note_what_was_missed(stream, process, ending, is_interrupted);
    vector_free(&process->standstill.sleepers);
    return ending;
}
