#include "analyzer/explain/summary.h"

#include "analyzer/detect/algorithms.h"
#include "support/hash.h"

#include <inttypes.h>
#include <signal.h>
#include <sys/wait.h>

/* The process that the first one became, by exec. */
static const struct process_info *final_form(const struct program *program) {
    const struct process_info *last = &program->processes.items[0];
    vector_each (process, &program->processes)
        if (last->ended && last->ending == TRACE_REPLACED && process->pid == last->pid)
            last = process;
    return last;
}

static struct ending describe_ending(const struct process_info *process) {
    int status = (int)process->status;
    if (!process->ended || process->ending == TRACE_ABANDONED || process->ending == TRACE_REPLACED)
        return (struct ending){.how = ENDING_UNRECORDED};
    if (process->ending == TRACE_HUNG)
        return (struct ending){.how = ENDING_HUNG};
    if (WIFSIGNALED(status))
        return (struct ending){.how = ENDING_KILLED,
                               .signal = known_number((unsigned)WTERMSIG(status))};
    return (struct ending){.how = ENDING_EXITED,
                           .code = known_number((unsigned)WEXITSTATUS(status))};
}

static uint64_t fingerprint(const struct program *program) {
    uint64_t hash = hash_combine(program->events, program->accesses);
    hash = hash_combine(hash, program->microseconds);
    vector_each (thread, &program->threads)
        hash = hash_combine(hash, pair_key(thread->system_id, thread->created.number));
    vector_each (lock, &program->locks)
        hash = hash_combine(hash, lock->address ^ pair_key(lock->made.thread, lock->made.number));
    vector_each (frame, &program->symbols->frames)
        hash = hash_combine(hash, frame->offset ^ frame->line);
    return hash;
}

static struct trace_summary *describe_trace(struct describer *describer, const char *path) {
    const struct program *program = describer->program;
    struct trace_summary trace = {.path = arena_printf(describer->arena, "%s", path),
                                  .events = program->events,
                                  .accesses = program->accesses,
                                  .threads = program->threads.count,
                                  .locks = program->locks.count,
                                  .processes = program->processes.count};
    if (program->processes.count > 0 && program->processes.items[0].command != 0) {
        struct ending ending = describe_ending(final_form(program));
        trace.command = describe_string(describer, program->processes.items[0].command);
        trace.ending = arena_new(describer->arena, ending);
    }
    return arena_new(describer->arena, trace);
}

static const bool *processes_with(struct describer *describer,
                                  const struct recorded_suppressions *rules) {
    const struct program *program = describer->program;
    bool *has_them = arena_allocate(describer->arena, program->processes.count, sizeof *has_them);
    vector_each (process, &rules->processes)
        if (*process < program->processes.count)
            has_them[*process] = true;
    for (size_t i = 0; i < program->processes.count; i++) {
        const struct process_info *process = &program->processes.items[i];
        has_them[i] |=
            process->origin == TRACE_FORKED && process->parent < i && has_them[process->parent];
    }
    return has_them;
}

static void add_rules(struct describer *describer, struct trace_summary *trace,
                      const struct recorded_suppressions *rules) {
    struct arena *arena = describer->arena;
    const char *origin = or_empty(describe_string(describer, rules->origin));
    const bool *holds_in = processes_with(describer, rules);
    char *text = copy_string(trace_string(describer->program->symbols, rules->text)), *rest = text;
    size_t number = 0;
    for (const char *line; (line = next_entry(&rest, &number)) != NULL;)
        list_add(arena, &trace->suppressions,
                 arena_new(arena, (struct recorded_rule){origin, arena_printf(arena, "%s", line),
                                                         number, holds_in}));
    deallocate(text);
}

static void add_remarks(struct report *report, const struct analysis *analysis,
                        const struct trace_reader *reader) {
    struct arena *arena = &report->arena;
    const char *remark;
    for (size_t i = 0; (remark = analysis_gap(analysis, i)) != NULL; i++)
        list_add(arena, &report->incomplete, arena_printf(arena, "%s", remark));
    for (size_t i = 0; (remark = analysis_limit_at(analysis, i)) != NULL; i++)
        list_add(arena, &report->limits, arena_printf(arena, "%s", remark));
    for (size_t i = 0; (remark = trace_reader_warning(reader, i)) != NULL; i++)
        list_add(arena, &report->warnings, arena_printf(arena, "%s", remark));
}

/* A server that is told to terminate, and does so well, has run to its own end. */
static void note_unfinished_run(struct report *report, const struct program *program,
                                const struct trace_summary *trace) {
    struct arena *arena = &report->arena;
    if (report_note_ending(report, trace))
        return;
    vector_each (process, &program->processes)
        if (process->ended && process->ending == TRACE_HUNG)
            strings_include(arena, &report->incomplete, "A child process hung, and was ended.");
    bool is_graceful = program->interrupt == SIGTERM || program->interrupt == SIGHUP;
    if (program->interrupt != 0)
        list_add(arena, is_graceful ? &report->limits : &report->incomplete,
                 arena_printf(arena, "The run was %s by SIG%s.",
                              is_graceful ? "ended" : "interrupted",
                              or_empty(sigabbrev_np(program->interrupt))));
}

struct trace_summary *summarize(struct describer *describer, const struct analysis *analysis,
                                const struct trace_reader *reader, const char *path) {
    struct report *report = describer->report;
    struct arena *arena = describer->arena;
    const struct analysis_options *options = analysis_options(analysis);
    add_remarks(report, analysis, reader);
    for (unsigned i = 0; i < algorithm_count; i++)
        if (analysis_algorithms(analysis) >> i & 1)
            list_add(arena, &report->algorithms, algorithms[i].engine->name);
    report->are_algorithms_chosen = options->algorithms != 0;

    struct trace_summary *trace = describe_trace(describer, path);
    list_add(arena, &report->traces, trace);
    vector_each (rules, &describer->program->suppressions)
        add_rules(describer, trace, rules);
    note_unfinished_run(report, describer->program, trace);
    if (options->shard_count > 0) {
        trace->fingerprint = arena_printf(arena, "%016" PRIx64, fingerprint(describer->program));
        report->shard = arena_new(arena, (struct shard){options->shard + 1, options->shard_count});
    }
    return trace;
}
