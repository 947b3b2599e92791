#include "analyzer/check/schedules.h"

#include "support/hash.h"

static int compare_steps(const void *left, const void *right) {
    const struct witness_step *one = left, *other = right;
    int order =
        compare_numbers(pair_key(one->thread, one->phase), pair_key(other->thread, other->phase));
    return order != 0 ? order : compare_numbers(other->through, one->through);
}

static int compare_marks(const void *left, const void *right) {
    const struct mark *one = left, *other = right;
    return compare_numbers(pair_key(one->number, one->witness),
                           pair_key(other->number, other->witness));
}

/* Leaves out the steps that run nothing. */
static void copy_steps(struct checked_witness *witness, const struct instance *instance) {
    for (size_t i = 0; i < instance->witness_length; i++)
        vector_push(&witness->steps, instance->witness[i]);
    vector_sort(&witness->steps, compare_steps);
    size_t kept = 0;
    struct witness_step last = {.thread = NONE};
    vector_each (step, &witness->steps)
        if (step->through > (step->thread == last.thread ? last.through : 0))
            witness->steps.items[kept++] = last = *step;
    witness->steps.count = kept;
}

static void add_mark(struct schedules *schedules, uint32_t thread, struct mark mark) {
    struct checked_witness *witness = &schedules->witnesses.items[mark.witness];
    if (thread >= schedules->threads.count) {
        witness_fail(witness, FAULT_MALFORMED);
        return;
    }
    vector_push(&schedules->threads.items[thread].marks, mark);
    witness->unreached++;
}

static void note_if_late(struct schedules *schedules, uint32_t index, struct event_ref event) {
    uint32_t phase = witness_phase(&schedules->witnesses.items[index], event);
    if (phase != 0 && phase != NEVER)
        vector_push(&schedules->threads.items[event.thread].late, (struct late_run){index, phase});
}

static void add_witness(struct schedules *schedules, struct instance *instance) {
    uint32_t index = (uint32_t)schedules->witnesses.count;
    struct checked_witness *witness = vector_slot(&schedules->witnesses, index);
    witness->instance = instance;
    witness->is_race =
        instance_shape(instance) == SHAPE_CONFLICT || instance_shape(instance) == SHAPE_SEQUENCE;
    copy_steps(witness, instance);
    vector_each (step, &witness->steps) {
        add_mark(schedules, step->thread, (struct mark){step->through, index, step->phase, NONE});
        if (step->phase == NEVER)
            witness_fail(witness, FAULT_MALFORMED);
        bool is_first = step == witness->steps.items || step[-1].thread != step->thread;
        if (is_first && witness->fault == FAULT_NONE)
            note_if_late(schedules, index, (struct event_ref){step->thread, 1});
    }
    for (const struct side *side = instance->sides; side < instance->sides + instance->side_count;
         side++) {
        if (side->role == SIDE_CONTEXT || side->role == SIDE_HANDLER ||
            instance->flaw == FLAW_SKIPPED_SIGNAL)
            continue;
        add_mark(schedules, side->event.thread,
                 (struct mark){side->event.number, index, NEVER, (uint32_t)witness->sides.count});
        vector_push(&witness->sides, (struct checked_side){.side = *side});
    }
}

void schedules_init(struct schedules *schedules, const struct findings *findings) {
    *schedules = (struct schedules){0};
    if (findings->program->threads.count > 0)
        vector_slot(&schedules->threads, findings->program->threads.count - 1);
    list_each (finding, &findings->all)
        list_each (instance, &finding->instances)
            if (instance->confidence == PREDICTED)
                add_witness(schedules, instance);
    vector_each (thread, &schedules->threads)
        vector_sort(&thread->marks, compare_marks);
}

void schedules_free(struct schedules *schedules) {
    vector_each (witness, &schedules->witnesses) {
        vector_free(&witness->steps);
        vector_free(&witness->sides);
        vector_free(&witness->holds);
    }
    vector_each (thread, &schedules->threads) {
        vector_free(&thread->marks);
        vector_free(&thread->late);
    }
    vector_free(&schedules->witnesses);
    vector_free(&schedules->threads);
    for (size_t i = 0; i < COUNT_OF(schedules->allowances); i++)
        map_free(&schedules->allowances[i]);
}

static void note_site(struct instance *instance, uint32_t site) {
    size_t place = 0;
    while (place < CHANGED_READS_SHOWN && instance->changed_reads[place] != 0 &&
           instance->changed_reads[place] != site)
        place++;
    if (place < CHANGED_READS_SHOWN)
        instance->changed_reads[place] = site;
}

void witness_change_read(struct checked_witness *witness, const struct checked_read *read,
                         enum fault fault) {
    if (read->tie == TIE_IF_USED) {
        if (witness->first_let_go.position == 0 || read->position < witness->first_let_go.position)
            witness->first_let_go = *read;
    } else if ((witness->instance->flags & INSTANCE_ASSUMES_INCIDENTAL_READS) &&
               (read->tie == TIE_UNLESS_ASSUMED || fault == FAULT_OVERWRITTEN)) {
        witness->changes_reads = true;
        note_site(witness->instance, read->site);
    } else {
        witness_fail(witness, fault);
    }
}

static void note_use(struct schedules *schedules, const struct checked_thread *thread,
                     const struct mark *mark) {
    struct checked_witness *witness = &schedules->witnesses.items[mark->witness];
    if (mark->phase != NEVER && thread->last_use > witness->last_use)
        witness->last_use = thread->last_use;
}

void schedules_finish(struct schedules *schedules) {
    vector_each (thread, &schedules->threads)
        for (size_t i = thread->passed; i < thread->marks.count; i++)
            note_use(schedules, thread, &thread->marks.items[i]);
    vector_each (witness, &schedules->witnesses) {
        struct checked_read read = witness->first_let_go;
        read.tie = TIE_FIRM;
        if (read.position != 0 && read.position < witness->last_use)
            witness_change_read(witness, &read, FAULT_OVERWRITTEN);
    }
}

static void end_step(struct schedules *schedules, struct checked_thread *thread, uint32_t witness) {
    for (size_t i = 0; i < thread->late.count; i++)
        if (thread->late.items[i].witness == witness)
            thread->late.items[i] = thread->late.items[--thread->late.count];
    uint32_t index = (uint32_t)(thread - schedules->threads.items);
    note_if_late(schedules, witness, (struct event_ref){index, thread->number});
}

void schedules_cross_marks(struct schedules *schedules, struct checked_thread *thread) {
    const struct mark *marks = thread->marks.items;
    while (thread->reached < thread->marks.count && marks[thread->reached].number <= thread->number)
        schedules->witnesses.items[marks[thread->reached++].witness].unreached--;
    while (thread_matters(thread) && marks[thread->passed].number < thread->number) {
        note_use(schedules, thread, &marks[thread->passed]);
        end_step(schedules, thread, marks[thread->passed++].witness);
    }
    thread->next_mark = thread_matters(thread) ? marks[thread->passed].number : UINT32_MAX;
}

static size_t marks_below(const struct checked_thread *thread, uint32_t number) {
    return first_index(i, 0, thread->marks.count, thread->marks.items[i].number >= number);
}

uint32_t witness_phase(const struct checked_witness *witness, struct event_ref event) {
    const struct witness_step *steps = witness->steps.items;
    size_t count = witness->steps.count;
    uint64_t key = pair_key(event.thread, event.number);
    size_t found = first_index(i, 0, count, pair_key(steps[i].thread, steps[i].through) >= key);
    return found < count && steps[found].thread == event.thread ? steps[found].phase : NEVER;
}

struct edge {
    struct event_ref cause, effect;
    enum fault fault;
    const struct checked_read *read; /* or NULL */
};

static void check_edge(struct schedules *schedules, const struct mark *first,
                       const struct mark *end, const struct edge *edge) {
    for (const struct mark *mark = first; mark < end; mark++) {
        struct checked_witness *witness = &schedules->witnesses.items[mark->witness];
        if (mark->phase == NEVER || (edge->fault == FAULT_OPAQUE && !witness->is_race))
            continue;
        uint32_t phase = witness_phase(witness, edge->cause);
        if (phase <= witness_phase(witness, edge->effect))
            continue;
        if (edge->read == NULL)
            witness_fail(witness, edge->fault);
        else if (edge->read->tie != TIE_IF_USED || phase != NEVER) /* a use asks for it itself */
            witness_change_read(witness, edge->read, edge->fault);
    }
}

/* For each pair of threads an allowance is kept: every witness is content with the first's events
 * up to one number as causes of the second's from another number on. A later cause only concerns
 * the witnesses that have a step which ends in between. */
static inline void require(struct schedules *schedules, const struct edge *edge,
                           struct map *allowances) {
    struct event_ref cause = edge->cause, effect = edge->effect;
    const struct checked_thread *from = &schedules->threads.items[cause.thread];
    const struct checked_thread *to = &schedules->threads.items[effect.thread];
    if (from == to || cause.number == 0 || to->marks.count == 0 ||
        vector_last(&to->marks)->number < effect.number)
        return;
    uint64_t threads = pair_key(cause.thread, effect.thread);
    uint64_t allowance = map_get(allowances, threads);
    uint32_t last_cause = (uint32_t)(allowance >> 32);
    bool applies = allowance != 0 && effect.number >= (uint32_t)allowance;
    if (applies && cause.number <= last_cause)
        return;

    size_t before_cause = marks_below(from, cause.number);
    size_t before_effect = marks_below(to, effect.number);
    if (!applies)
        check_edge(schedules, to->marks.items + before_effect, to->marks.items + to->marks.count,
                   edge);
    else if (before_cause > 0)
        check_edge(schedules, from->marks.items + marks_below(from, last_cause),
                   from->marks.items + before_cause, edge);
    last_cause =
        before_cause < from->marks.count ? from->marks.items[before_cause].number : UINT32_MAX;
    uint32_t first_effect = before_effect > 0 ? to->marks.items[before_effect - 1].number + 1 : 0;
    map_put(allowances, threads, pair_key(last_cause, first_effect));
}

void schedules_require(struct schedules *schedules, struct event_ref cause, struct event_ref effect,
                       enum fault fault) {
    require(schedules, &(struct edge){cause, effect, fault, NULL},
            &schedules->allowances[fault == FAULT_OPAQUE ? TIE_COUNT : TIE_FIRM]);
}

void schedules_require_write(struct schedules *schedules, struct event_ref write,
                             struct event_ref effect, const struct checked_read *read) {
    require(schedules, &(struct edge){write, effect, FAULT_WRITER, read},
            &schedules->allowances[read->tie]);
}

void schedules_require_routine(struct schedules *schedules, struct event_ref signal,
                               const struct event *wait) {
    struct checked_read read = {.site = wait->site, .tie = TIE_UNLESS_ASSUMED};
    require(schedules, &(struct edge){signal, event_ref_of(wait), FAULT_SIGNAL, &read},
            &schedules->allowances[read.tie]);
}
