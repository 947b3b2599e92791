/* Finds the sync-preserving races among the suspects.
 *
 * Two accesses race if the closed cut of what precedes them holds neither. That cut only grows as
 * either access moves on in its thread, so an earlier access that fails once has failed for all
 * later ones of that accessor, and each pair of accessors takes one sweep. Accesses from one site
 * under the same locks are of a class; the sweep keeps the first of each class that has not failed,
 * so that every pair of lines gets its turn. */
#include "analyzer/detect/race/proofs.h"
#include "analyzer/detect/race/triage.h"
#include "analyzer/detect/screen/screen.h"
#include "analyzer/witness/reversal.h"
#include "support/text.h"

enum {
    FREE_STEPS = 1 << 30,
    STEPS_PER_EVENT = 256,
    /* An instance that another algorithm has reported is given up after so many failures. */
    FAILURES_MAX = 256,
    /* So many classes are searched for a new access's own, and tried for an access known to race.
     */
    FEW_CLASSES = 64,
};

struct sweep {
    struct proofs *proofs;
    struct cut *cut; /* closed, of what precedes `cut_access` */
    const struct logged_access *cut_access;
    uint64_t steps, budget;

    struct access_pair pair;
    struct access_list earlier;
    size_t end;             /* of the earlier accesses that have been taken in */
    VECTOR(size_t) classes; /* the first of each, as an index into `earlier` */
};

static struct logged_access *earlier_access(const struct sweep *sweep, size_t index) {
    return suspects_get(sweep->proofs->suspects, sweep->earlier.items[index]);
}

static bool are_alike(struct sweep *sweep, size_t left, size_t right) {
    const struct logged_access *first = earlier_access(sweep, left),
                               *next = earlier_access(sweep, right);
    sweep->steps++;
    return first->site == next->site && first->held == next->held;
}

static bool has_class(struct sweep *sweep, size_t index) {
    size_t count = sweep->classes.count;
    for (size_t i = 0; i < count && i < FEW_CLASSES; i++)
        if (are_alike(sweep, sweep->classes.items[count - 1 - i], index))
            return true;
    return false;
}

static void take_in_before(struct sweep *sweep, uint32_t later) {
    for (; sweep->end < sweep->earlier.count && sweep->earlier.items[sweep->end] < later;
         sweep->end++)
        if (!has_class(sweep, sweep->end))
            vector_push(&sweep->classes, sweep->end);
}

static bool is_worth_trying(struct sweep *sweep) {
    const struct access_pair *pair = &sweep->pair;
    if (lockset_gate(sweep->proofs->suspects->locksets, pair->accesses[0]->held,
                     pair->accesses[1]->held) != NONE)
        return false;
    const struct line_pair *lines = proofs_lines(sweep->proofs, pair);
    enum gain gain = proofs_gain(sweep->proofs, lines, pair);
    if (gain >= GAINS_INSTANCE)
        return true;
    sweep->proofs->suspects->variables.items[pair->accessors[1]->variable].is_racy = true;
    return gain == GAINS_COUNT && (sweep->proofs->counts_events || lines->failures < FAILURES_MAX);
}

/* Returns 0 if the pair races; else the number up to which the earlier accessor has failed. */
static uint32_t try_pair(struct sweep *sweep) {
    const struct access_pair *pair = &sweep->pair;
    struct event_ref earlier = pair_event(pair, 0), later = pair_event(pair, 1);
    struct cut *cut = sweep->cut;
    if (sweep->cut_access != pair->accesses[1]) {
        sweep->cut_access = pair->accesses[1];
        cut_add_before(cut, later);
        cut_close(cut);
    }
    if (cut_covers(cut, earlier))
        return cut_through(cut, earlier.thread);

    struct cut_mark mark = cut_mark(cut);
    cut_add_before_pair(cut, pair);
    cut_close(cut);
    uint32_t failed = 0;
    if (cut_covers(cut, earlier) || cut_covers(cut, later)) {
        /* What a MERGED access needs says nothing of the accesses after it. */
        bool is_monotone = !pair->accesses[0]->is_merged && !pair->accesses[1]->is_merged;
        failed = is_monotone && cut_covers(cut, earlier) ? cut_through(cut, earlier.thread)
                                                         : earlier.number;
    } else {
        struct witness *witness = proofs_add(sweep->proofs, pair);
        if (witness != NULL)
            cut_witness(cut, witness);
    }
    cut_undo(cut, &mark);
    return failed;
}

/* Returns the class's first access that has not failed, or `end`. */
static size_t try_class(struct sweep *sweep, size_t first) {
    sweep->steps++;
    sweep->pair.accesses[0] = earlier_access(sweep, first);
    while (first < sweep->end) {
        uint32_t failed = is_worth_trying(sweep) ? try_pair(sweep) : 0;
        if (failed == 0 &&
            proofs_doubt(sweep->proofs, &sweep->pair) != 0) /* a later one may not be */
            failed = sweep->pair.accesses[0]->number;
        if (failed == 0)
            break;
        proofs_lines(sweep->proofs, &sweep->pair)->failures++;
        size_t next =
            first_index(i, first + 1, sweep->end, earlier_access(sweep, i)->number > failed);
        while (next < sweep->end && !are_alike(sweep, first, next))
            next++;
        first = next;
        if (first < sweep->end)
            sweep->pair.accesses[0] = earlier_access(sweep, first);
    }
    return first;
}

/* The newest classes come first. */
static void try_classes(struct sweep *sweep) {
    size_t *classes = sweep->classes.items, count = sweep->classes.count, untried = count;
    const struct suspect_variable *variable =
        &sweep->proofs->suspects->variables.items[sweep->pair.accessors[1]->variable];
    while (untried > 0 && (count - untried < FEW_CLASSES ||
                           !(sweep->proofs->counts_events ? sweep->pair.accesses[1]->is_racy
                                                          : variable->is_racy))) {
        untried--;
        classes[untried] = try_class(sweep, classes[untried]);
    }
    sweep->classes.count = untried;
    for (size_t i = untried; i < count; i++)
        if (classes[i] < sweep->end)
            classes[sweep->classes.count++] = classes[i];
}

static bool has_budget(const struct sweep *sweep) {
    return sweep->steps + cut_steps(sweep->cut) < sweep->budget;
}

static void sweep_accessors(struct sweep *sweep, const struct accessor_pair *accessors) {
    struct suspects *suspects = sweep->proofs->suspects;
    const struct accessor *earlier = suspects_accessor(suspects, accessors->earlier);
    const struct accessor *later = suspects_accessor(suspects, accessors->later);
    sweep->pair = (struct access_pair){.accessors = {earlier, later}};
    sweep->earlier = listed_accesses(suspects, earlier);
    sweep->end = first_index(i, 0, sweep->earlier.count,
                             earlier_access(sweep, i)->number > accessors->known);
    sweep->classes.count = 0;
    sweep->cut_access = NULL;
    cut_clear(sweep->cut);

    struct access_list accesses = listed_accesses(suspects, later);
    for (size_t i = first_index(j, 0, accesses.count, accesses.items[j] >= accessors->first);
         i < accesses.count && accesses.items[i] <= accessors->last; i++) {
        sweep->steps++;
        sweep->pair.accesses[1] = suspects_get(suspects, accesses.items[i]);
        if (!sweep->pair.accesses[1]->is_suspect)
            continue;
        if (!has_budget(sweep)) {
            suspects->variables.items[later->variable].is_cut_short = true;
            return;
        }
        take_in_before(sweep, accesses.items[i]);
        try_classes(sweep);
    }
}

static void say_what_is_unchecked(const struct proofs *proofs) {
    size_t racy = 0, others = 0;
    vector_each (variable, &proofs->suspects->variables)
        if (variable->is_cut_short)
            ++*(variable->is_racy ? &racy : &others);
    if (racy > 0)
        analysis_limit(proofs->analysis,
                       "Not every pair of accesses was tried for %zu variable%s with a reported "
                       "race; more lines may race there.",
                       racy, plural(racy));
    if (others > 0)
        analysis_stopped_early(proofs->analysis,
                               "syncp ran out of steps: %zu variable%s may have races that only "
                               "another schedule would hit.",
                               others, plural(others));
}

static void sweep_all(struct proofs *proofs) {
    struct sweep sweep = {
        .proofs = proofs,
        .cut = cut_new(proofs->history),
        .budget = FREE_STEPS + STEPS_PER_EVENT * proofs->history->program->events,
    };
    suspects_list(proofs->suspects);
    vector_each (accessors, &proofs->suspects->pairs)
        sweep_accessors(&sweep, accessors);
    cut_free(sweep.cut);
    vector_free(&sweep.classes);
    proofs->sync_preserving_events = suspects_count_racy(proofs->suspects);
    say_what_is_unchecked(proofs);
}

static void *start(struct analysis *analysis) {
    struct proofs *proofs = allocate(1, sizeof *proofs);
    proofs->analysis = analysis;
    proofs->program = analysis_program(analysis);
    proofs->doubts = doubts_of(analysis);
    proofs->counts_events = analysis_options(analysis)->exhaustive;
    if (triage_leaves_work(analysis)) {
        proofs->history = history_of(analysis, HISTORY_FOR_RACES);
        proofs->suspects = history_suspects(analysis);
        proofs->cut = cut_new(proofs->history);
        sweep_all(proofs);
    }
    return proofs;
}

static void destroy(void *state) {
    proofs_free(state);
    deallocate(state);
}

const struct engine sweep_engine = {
    .name = "sweep",
    .after = {{&screen_engine},
              {&triage_engine},
              {&race_history_engine, triage_leaves_work},
              {&doubts_engine, analysis_has_addresses}},
    .start = start,
    .destroy = destroy,
};
