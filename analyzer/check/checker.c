#include "analyzer/check/checker.h"

#include "analyzer/check/cycle.h"
#include "analyzer/check/reads.h"
#include "analyzer/check/sections.h"
#include "analyzer/check/signals.h"
#include "analyzer/check/waits.h"
#include "support/text.h"

static const char *const causes[] = {
    [FAULT_MALFORMED] = "names a thread or a phase that does not exist",
    [FAULT_FORK] = "runs a thread before it is created",
    [FAULT_JOIN] = "joins a thread before it has ended",
    [FAULT_SIGNAL] = "ends a wait before a signal that came first",
    [FAULT_OPAQUE] = "reorders a critical section of code without instrumentation",
    [FAULT_LOCK] = "takes a lock that another thread holds",
    [FAULT_WRITER] = "has a read without the write that it may have seen",
    [FAULT_OVERWRITTEN] = "lets a read see another write than it did",
    [FAULT_NOT_NEXT] = "does not bring every thread to its reported place",
    [FAULT_NO_CONFLICT] = "ends in two accesses that do not conflict",
    [FAULT_NOT_BLOCKED] = "leaves one of the threads free to go on",
};

struct checker {
    struct analysis *analysis;
    struct schedules schedules;
    struct sections sections;
    struct signals signals;
    struct reads reads;
    bool checks_opaque_sections;
    size_t patience; /* events until witnesses are next retired */
};

static void *start(struct analysis *analysis) {
    struct checker *checker = allocate(1, sizeof *checker);
    const struct program *program = analysis_program(analysis);
    checker->analysis = analysis;
    schedules_init(&checker->schedules, analysis_findings(analysis));
    checker->sections.schedules = checker->signals.schedules = &checker->schedules;
    reads_init(&checker->reads, &checker->schedules, program->properties & TRACE_TOTAL_ORDER);
    vector_each (witness, &checker->schedules.witnesses)
        checker->checks_opaque_sections |= witness->is_race && program->has_opaque_sections;
    return checker;
}

/* The EVENT_FREE is the last event with its number, if the free writes the block. */
static bool is_in_place(const struct checked_witness *witness, const struct side *side,
                        const struct checked_thread *thread, const struct event *event) {
    bool has_run = witness_phase(witness, event_ref_of(event)) != NEVER;
    if (side->role == SIDE_FREE)
        return has_run && event->kind == EVENT_FREE;
    struct event_ref previous = {event->thread, thread->previous_number};
    return !has_run && (previous.number == 0 || witness_phase(witness, previous) != NEVER);
}

/* The first of some merged accesses stands in its place, and that one is a use of the block. */
static void add_access_side(struct checker *checker, uint32_t witness, struct event access) {
    if (instance_shape(checker->schedules.witnesses.items[witness].instance) == SHAPE_SEQUENCE)
        access.flags &= (uint8_t)~EVENT_MERGED;
    reads_add_side(&checker->reads, witness, &access);
}

static void check_sides(struct checker *checker, const struct checked_thread *thread,
                        const struct event *event) {
    for (size_t i = thread->passed; i < thread->reached; i++) {
        const struct mark *mark = &thread->marks.items[i];
        if (mark->side == NONE || mark->number != event->number)
            continue;
        struct checked_witness *witness = &checker->schedules.witnesses.items[mark->witness];
        struct checked_side *side = &witness->sides.items[mark->side];
        side->is_reached = is_in_place(witness, &side->side, thread, event);
        if (witness->is_race && event_is_range(event))
            add_access_side(checker, mark->witness, *event);
        else if (can_block(event) || side->side.role == SIDE_WAIT)
            side->event = *event;
    }
}

/* A side needs its thread's fork even if nothing of the thread has to run before it. */
static void check_fork(struct schedules *schedules, const struct event *fork) {
    const struct checked_thread *child = &schedules->threads.items[fork->id];
    schedules_require(schedules, event_ref_of(fork),
                      (struct event_ref){fork->id, child->number + 1}, FAULT_FORK);
    for (size_t i = child->reached; i < child->marks.count; i++) {
        struct checked_witness *witness =
            &schedules->witnesses.items[child->marks.items[i].witness];
        if (child->marks.items[i].side != NONE &&
            witness_phase(witness, event_ref_of(fork)) == NEVER)
            witness_fail(witness, FAULT_FORK);
    }
}

static void check_synchronisation(struct checker *checker, const struct event *event) {
    segments_end(&checker->reads.segments, event->thread);
    bool is_of_lock =
        event->kind == EVENT_ACQUIRE || event->kind == EVENT_RELEASE || event->kind == EVENT_RETIRE;
    if (is_of_lock && checker->checks_opaque_sections)
        signals_check_opaque(&checker->signals, event);
    switch (event->kind) {
    case EVENT_FORGET:
        reads_forget(&checker->reads, event);
        break;
    case EVENT_ACQUIRE:
        sections_acquire(&checker->sections, event);
        break;
    case EVENT_RELEASE:
        sections_release(&checker->sections, event);
        break;
    case EVENT_FORK:
        check_fork(&checker->schedules, event);
        break;
    case EVENT_JOIN:
        segments_end(&checker->reads.segments, event->id);
        schedules_require(&checker->schedules, (struct event_ref){event->id, (uint32_t)event->last},
                          event_ref_of(event), FAULT_JOIN);
        break;
    case EVENT_SIGNAL:
    case EVENT_WAIT:
        signals_check_channel(&checker->signals, event);
        break;
    default:
        break;
    }
}

/* Reports about a thread, and what other engines asked for, are no steps of its own. */
static bool is_step(const struct event *event) {
    return !event_is_variable(event) && event->kind != EVENT_TIME && event->kind != EVENT_MISUSE &&
           event->kind != EVENT_WAITED;
}

/* A read may still see a write that stands later, until its segment ends. */
static bool may_still_fail(const struct checker *checker, const struct checked_witness *witness) {
    const struct segments *segments = &checker->reads.segments;
    if (witness->fault != FAULT_NONE || witness->unreached > 0)
        return witness->fault == FAULT_NONE;
    vector_each (step, &witness->steps)
        if (segment_is_open(segments, (struct event_ref){step->thread, step->through}))
            return true;
    vector_each (side, &witness->sides)
        if (segment_is_open(segments, side->side.event))
            return true;
    return false;
}

/* Returns whether any witness is left. It takes time, so the next call waits for as many events. */
static bool retire_witnesses(struct checker *checker) {
    bool any_left = false;
    checker->patience = 0;
    vector_each (witness, &checker->schedules.witnesses) {
        witness->is_over = witness->is_over || !may_still_fail(checker, witness);
        any_left |= !witness->is_over;
        checker->patience += 1 + (witness->is_over ? 0 : witness->steps.count);
    }
    return any_left;
}

static bool consume(void *state, const struct event *events, size_t count) {
    struct checker *checker = state;
    for (const struct event *event = events; event < events + count; event++) {
        if (!is_step(event))
            continue;
        /* Not between two events that share a number: both may belong to a witness. */
        bool is_new = event->number > checker->schedules.threads.items[event->thread].number;
        if (unlikely(is_new && checker->patience-- == 0) && !retire_witnesses(checker))
            return false;
        const struct checked_thread *thread = schedules_advance(&checker->schedules, event);
        if (event_is_range(event))
            reads_access(&checker->reads, event);
        else
            check_synchronisation(checker, event);
        if (unlikely(thread->reached > thread->passed))
            check_sides(checker, thread, event);
    }
    return true;
}

static enum fault final_fault(const struct checked_witness *witness,
                              const struct program *program) {
    if (witness->fault != FAULT_NONE)
        return witness->fault;
    vector_each (side, &witness->sides)
        if (!side->is_reached)
            return FAULT_NOT_NEXT;
    if (witness->is_race)
        return witness->sides_conflict ? FAULT_NONE : FAULT_NO_CONFLICT;
    if (witness->instance->flaw != FLAW_NONE)
        return wait_is_stranded(witness, program) ? FAULT_NONE : FAULT_NOT_BLOCKED;
    return cycle_blocks(witness, program) ? FAULT_NONE : FAULT_NOT_BLOCKED;
}

static void finish(void *state) {
    struct checker *checker = state;
    for (uint32_t thread = 0; thread < checker->schedules.threads.count; thread++)
        segments_end(&checker->reads.segments, thread);
    sections_finish(&checker->sections);
    schedules_finish(&checker->schedules);
    struct findings *findings = analysis_findings(checker->analysis);
    vector_each (witness, &checker->schedules.witnesses) {
        enum fault fault = final_fault(witness, findings->program);
        if (fault == FAULT_NONE) {
            witness->instance->flags |= INSTANCE_WITNESS_CHECKED;
            if (!witness->changes_reads)
                witness->instance->flags &= ~(unsigned)INSTANCE_ASSUMES_INCIDENTAL_READS;
            continue;
        }
        char *reason =
            format_string("The schedule that was found fails its check: it %s.", causes[fault]);
        findings_demote(findings, witness->instance, reason);
        deallocate(reason);
    }
}

static void destroy(void *state) {
    struct checker *checker = state;
    reads_free(&checker->reads);
    signals_free(&checker->signals);
    sections_free(&checker->sections);
    schedules_free(&checker->schedules);
    deallocate(checker);
}

const struct engine checker_engine = {
    .name = "checker",
    .summary = "replays the witnesses of predicted findings",
    .events = WANT_RANGES | WANT_BLOCKS,
    .independence = RUNS_APART_AFTER_FIRST_PASS,
    .start = start,
    .consume = consume,
    .finish = finish,
    .destroy = destroy,
};
