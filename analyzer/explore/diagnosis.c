#include "analyzer/explore/diagnosis.h"

#include "analyzer/explain/describe.h"
#include "analyzer/explore/interference.h"

#include <inttypes.h>
#include <sys/wait.h>

enum { NANOSECONDS_PER_MILLISECOND = 1000000 };

struct diagnosis {
    struct describer *describer;
    struct arena *arena;
    const struct run_outcome *outcome;
    moment_list marks;
    struct interference cause;
    struct moment crash;
};

/* "`table[1] = NULL;` (disks.c:29)" */
static void add_line(struct text *text, struct describer *describer, uint32_t site) {
    const char *source = describe_place(describer, site)->text;
    if (source != NULL)
        text_printf(text, "`%s` (", source);
    text_add_site(text, describer, site);
    text_add(text, source != NULL ? ")" : "");
}

static const char *ending_phrase(const struct diagnosis *diagnosis) {
    int status = diagnosis->outcome->status;
    if (diagnosis->outcome->end != RUN_EXITED)
        return diagnosis->outcome->end == RUN_HUNG ? "hangs" : "does not end";
    if (!WIFSIGNALED(status))
        return arena_printf(diagnosis->arena, "exits with status %d", WEXITSTATUS(status));
    const char *name = sigabbrev_np(WTERMSIG(status));
    return name != NULL
               ? arena_printf(diagnosis->arena, "is killed by SIG%s", name)
               : arena_printf(diagnosis->arena, "is killed by signal %d", WTERMSIG(status));
}

static const char *tell_cause(const struct diagnosis *diagnosis) {
    const struct interference *cause = &diagnosis->cause;
    struct describer *describer = diagnosis->describer;
    if (cause->pause.number == 0 && diagnosis->outcome->held_nanoseconds > 0)
        return "It fails if a sleep or a time-out ends before other threads have done their part.";
    if (cause->pause.number == 0)
        return "It fails if the threads run in the order below, though none is preempted.";
    const char *paused = thread_label(describer, cause->pause.event.thread);
    struct text text = {0};
    if (cause->intrusion.number != 0) {
        text_printf(&text, "It fails if %s runs ",
                    thread_label(describer, cause->intrusion.event.thread));
        add_line(&text, describer, cause->intrusion.event.site);
    } else {
        text_add(&text, "It fails if other threads run");
    }
    if (cause->before.number != 0) {
        text_printf(&text, " between these two lines of %s: ", paused);
        add_line(&text, describer, cause->before.event.site);
        text_add(&text, " and ");
    } else {
        text_printf(&text, " before %s gets past ", paused);
    }
    /* A line that comes again belongs to a loop's next round. */
    bool tells_gap =
        cause->after.number != 0 && cause->after.event.site != cause->before.event.site;
    add_line(&text, describer, (tells_gap ? cause->after : cause->pause).event.site);
    text_add(&text, ".");
    return arena_take_text(diagnosis->arena, &text);
}

static const char *verb_of(const struct moment *use) {
    switch (use->event.kind) {
    case TRACE_MARK:
        return use->event.flags == TRACE_PAUSED ? "is paused" : "goes on";
    case TRACE_READ:
    case TRACE_ATOMIC_LOAD:
        return "reads";
    case TRACE_ACQUIRE:
        return "locks";
    case TRACE_FREE:
        return "frees";
    case TRACE_SIGNAL:
        return "signals";
    case TRACE_WAIT_BEGIN:
        return "waits";
    default:
        return "writes";
    }
}

static struct step_account *new_step(const struct diagnosis *diagnosis, struct moment moment) {
    struct describer *describer = diagnosis->describer;
    const struct thread_account *thread = describe_thread(describer, moment.event.thread);
    bool starts = moment.event.site == 0 && thread != NULL && thread->created != NULL;
    return arena_new(
        diagnosis->arena,
        (struct step_account){.thread = moment.event.thread,
                              .label = thread_label(describer, moment.event.thread),
                              .action = starts ? "starts, having been created" : verb_of(&moment),
                              .site = starts ? thread->created->site
                                             : describe_site(describer, moment.event.site)});
}

static int compare_moments(const void *left, const void *right) {
    return compare_numbers(((const struct moment *)left)->number,
                           ((const struct moment *)right)->number);
}

/* The switches and the interference in their order, and then the finding's own sides. Without a
 * crash, the paused thread's next use is one of those. */
static const struct witness_account *tell_schedule(const struct diagnosis *diagnosis,
                                                   const struct account *account) {
    struct witness_account *witness = arena_allocate(diagnosis->arena, 1, sizeof *witness);
    moment_list moments = {0};
    vector_each (mark, &diagnosis->marks)
        if (mark->event.flags != TRACE_CRASHED)
            vector_push(&moments, *mark);
    vector_push(&moments, diagnosis->cause.before);
    vector_push(&moments, diagnosis->cause.intrusion);
    if (diagnosis->crash.number != 0)
        vector_push(&moments, diagnosis->cause.after);
    vector_sort(&moments, compare_moments);
    vector_each (moment, &moments)
        if (moment->number != 0)
            list_add(diagnosis->arena, &witness->steps, new_step(diagnosis, *moment));
    vector_free(&moments);
    list_each (side, &account->sides)
        if (side->role != SIDE_CONTEXT)
            list_add(diagnosis->arena, &witness->steps,
                     arena_new(diagnosis->arena,
                               (struct step_account){
                                   side->thread->id, side->thread->label, side->action, side->site,
                                   NULL, known_number(list_index(side, &account->sides))}));
    return witness;
}

static void add_side(const struct diagnosis *diagnosis, struct account *account,
                     enum side_role role, struct moment moment, const char *action) {
    struct describer *describer = diagnosis->describer;
    const struct place *place = describe_place(describer, moment.event.site);
    list_add(
        diagnosis->arena, &account->sides,
        arena_new(diagnosis->arena,
                  (struct side_account){.role = role,
                                        .thread = describe_thread(describer, moment.event.thread),
                                        .action = action,
                                        .site = place->site,
                                        .stack = place->stack,
                                        .source = describe_source(describer, moment.event.site)}));
}

/* By the text of the line, as other findings are, so that the id outlasts a rebuild. */
static uint64_t hash_failure(const struct place *place, const char *ending) {
    const struct frame *site = place->site;
    uint64_t hash =
        hash_combine(hash_string(finding_kinds[FINDING_FAILURE].name), hash_string(ending));
    hash = hash_combine(hash, hash_string(basename(or_empty(site->file))));
    hash = hash_combine(hash, hash_string(or_empty(site->function)));
    return hash_combine(hash, place->line_hash != 0 ? place->line_hash : site->line.value);
}

/* It lies where the program crashed, or else where another thread came between. */
static void add_failure(const struct diagnosis *diagnosis) {
    const struct interference *cause = &diagnosis->cause;
    struct report *report = diagnosis->describer->report;
    struct arena *arena = diagnosis->arena;
    struct moment at = diagnosis->crash.number != 0 ? diagnosis->crash
                       : cause->after.number != 0   ? cause->after
                                                    : cause->pause;
    const struct place *place = describe_place(diagnosis->describer, at.event.site);
    const char *ending = ending_phrase(diagnosis);
    struct account *account = arena_new(
        arena, (struct account){.title = arena_printf(arena, "failure: the program %s", ending),
                                .why = tell_cause(diagnosis)});
    list_add(arena, &account->sites, place->site);
    if (at.number != 0)
        add_side(diagnosis, account, SIDE_CALL, at,
                 diagnosis->crash.number != 0 ? ending : "goes on too late");
    if (cause->intrusion.number != 0)
        add_side(diagnosis, account, SIDE_CONTEXT, cause->intrusion, verb_of(&cause->intrusion));
    struct finding *finding =
        arena_new(arena, (struct finding){.count = 1, .hash = hash_failure(place, ending)});
    finding_add_instance(
        arena, finding,
        &(struct instance){.kind = FINDING_FAILURE, .confidence = OBSERVED, .account = account});
    list_add(arena, &finding->algorithms, "explore");
    list_add(arena, &finding->traces, report->traces.items[0]->path);
    list_add(arena, &report->findings, finding);
    findings_assign_ids(arena, &report->findings);
    findings_sort(&report->findings);
}

static bool explains_hang(const struct report *report) {
    list_each (finding, &report->findings)
        if (finding_confidence(finding) == OBSERVED &&
            (finding_kind(finding)->shape == SHAPE_CYCLE ||
             finding_lead(finding)->kind == FINDING_DOUBLE_LOCK))
            return true;
    return false;
}

/* The analysis takes a run that was ended for one whose threads all wait. */
static void drop_standstills(finding_list *findings) {
    size_t kept = 0;
    list_each (finding, findings)
        if (!(finding_lead(finding)->flags & INSTANCE_STANDSTILL))
            findings->items[kept++] = finding;
    findings->count = kept;
}

static void add_schedule(const struct diagnosis *diagnosis, struct instance *instance) {
    struct account *account = instance->account;
    uint64_t held = diagnosis->outcome->held_nanoseconds / NANOSECONDS_PER_MILLISECOND;
    if (diagnosis->outcome->switch_count > 0 || instance->kind == FINDING_FAILURE)
        account->witness = tell_schedule(diagnosis, account);
    if (diagnosis->outcome->has_spurious_wake)
        list_add(diagnosis->arena, &account->notes,
                 "For this, a wait on a condition ended without a signal, as POSIX allows.");
    if (held > 0)
        list_add(diagnosis->arena, &account->notes,
                 arena_printf(diagnosis->arena,
                              "For this, threads that could have run were held for %" PRIu64 " ms.",
                              held));
}

void diagnose(struct describer *describer, struct trace_reader *reader,
              const struct run_outcome *outcome) {
    struct diagnosis diagnosis = {describer, describer->arena, outcome,
                                  .marks = find_marks(reader)};
    diagnosis.cause = find_interference(reader, &diagnosis.marks);
    vector_each (mark, &diagnosis.marks)
        if (mark->event.flags == TRACE_CRASHED)
            diagnosis.crash = *mark;
    if (outcome->end == RUN_ENDLESS)
        drop_standstills(&describer->report->findings);
    if (outcome->end == RUN_EXITED ? outcome->status != 0 : !explains_hang(describer->report))
        add_failure(&diagnosis);
    list_each (finding, &describer->report->findings)
        if (finding_confidence(finding) == OBSERVED)
            add_schedule(&diagnosis, finding_lead(finding));
    vector_free(&diagnosis.marks);
}

uint64_t build_of(const struct trace_symbols *symbols) {
    uint64_t sum = 0;
    vector_each (module, &symbols->modules)
        if (!(module->flags & TRACE_SYSTEM) &&
            !is_recorder_module(trace_string(symbols, module->path)))
            sum += hash_string(trace_string(symbols, module->build_id));
    return sum;
}
