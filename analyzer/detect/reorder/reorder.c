/* Races and deadlocks in schedules that swap sections.
 *
 * It reports all that syncp and spd prove. For the pairs of accesses and the lock cycles that those
 * reject only because sections must keep their order, it searches for a schedule in which every
 * read still sees its write. Deciding that is NP-hard, so the search is bounded: it may miss a bug,
 * but each that it finds has a witness. */
#include "analyzer/detect/deadlock/cycle_proofs.h"
#include "analyzer/detect/reorder/searches.h"

enum {
    PARTNERS_MAX = 32, /* the latest accesses of an accessor that are paired with a suspect */
    /* For each pair of lines, unless racy events are counted: */
    PLANS_MAX = 4096,
    SEARCHES_MAX = 32,
};

struct reorder {
    struct searches searches;
    struct analysis *analysis;
    struct proofs *proofs;
    const struct cycle_proofs *cycles;
};

static bool has_quota(const struct line_pair *lines) {
    return lines->plans < PLANS_MAX && lines->searches < SEARCHES_MAX;
}

static bool is_worth_planning(struct reorder *reorder, const struct access_pair *pair) {
    if (lockset_gate(reorder->proofs->suspects->locksets, pair->accesses[0]->held,
                     pair->accesses[1]->held) != NONE)
        return false;
    const struct line_pair *lines = proofs_lines(reorder->proofs, pair);
    enum gain gain = proofs_gain(reorder->proofs, lines, pair);
    if (!reorder->proofs->counts_events && gain < GAINS_INSTANCE)
        return false;
    if (reorder->proofs->counts_events || has_quota(lines))
        return searches_afford(&reorder->searches, gain);
    reorder->searches.gave_up |= gain == GAINS_INSTANCE;
    return false;
}

/* Pairs the later access with those of the earlier accessor before `end`. The cut holds what some
 * earlier access of its own accessor needs. */
static void plan_partners(struct reorder *reorder, struct cut *cut, struct access_pair *pair,
                          size_t end, uint32_t known) {
    const struct suspects *suspects = reorder->proofs->suspects;
    struct access_list earlier = listed_accesses(suspects, pair->accessors[0]);
    bool is_cut_current = false;
    for (size_t i = 1; i <= end && i <= PARTNERS_MAX; i++) {
        pair->accesses[0] = suspects_get(suspects, earlier.items[end - i]);
        if (pair->accesses[0]->number <= known || cut_covers(cut, pair_event(pair, 0)))
            return;
        if (!is_worth_planning(reorder, pair))
            continue;
        if (!is_cut_current) {
            uint64_t before = cut_steps(cut);
            cut_add_before(cut, pair_event(pair, 1));
            reorder->searches.budget->steps += cut_steps(cut) - before;
            is_cut_current = true;
            if (cut_covers(cut, pair_event(pair, 0)))
                return;
        }
        bool needs_search = searches_plan_race(&reorder->searches, pair);
        struct line_pair *lines = proofs_lines(reorder->proofs, pair);
        lines->plans++;
        lines->searches += needs_search;
    }
}

static void plan_accessors(struct reorder *reorder, struct cut *cut,
                           const struct accessor_pair *accessors) {
    const struct suspects *suspects = reorder->proofs->suspects;
    struct access_pair pair = {.accessors = {suspects_accessor(suspects, accessors->earlier),
                                             suspects_accessor(suspects, accessors->later)}};
    struct access_list earlier = listed_accesses(suspects, pair.accessors[0]);
    struct access_list later = listed_accesses(suspects, pair.accessors[1]);
    cut_clear(cut);
    size_t end = first_index(i, 0, earlier.count, earlier.items[i] > accessors->first);
    for (size_t i = first_index(j, 0, later.count, later.items[j] >= accessors->first);
         i < later.count && later.items[i] <= accessors->last; i++) {
        pair.accesses[1] = suspects_get(suspects, later.items[i]);
        if (!pair.accesses[1]->is_suspect)
            continue;
        if (!searches_afford(&reorder->searches, GAINS_FINDING))
            return;
        while (end < earlier.count && earlier.items[end] < later.items[i])
            end++;
        plan_partners(reorder, cut, &pair, end, accessors->known);
    }
}

static void plan_races(struct reorder *reorder) {
    if (reorder->proofs->suspects == NULL)
        return;
    struct cut *cut = cut_new(reorder->proofs->history);
    vector_each (accessors, &reorder->proofs->suspects->pairs)
        plan_accessors(reorder, cut, accessors);
    cut_free(cut);
}

static void plan_cycles(struct reorder *reorder) {
    vector_each (cycle, &reorder->cycles->proved)
        analysis_report(reorder->analysis, cycle);
    vector_each (cycle, &reorder->cycles->unproven)
        searches_plan_claim(&reorder->searches,
                            &(struct instance){.kind = FINDING_POTENTIAL_DEADLOCK,
                                               .confidence = PREDICTED,
                                               .sides = cycle->sides,
                                               .side_count = cycle->side_count});
}

static void *plan(struct analysis *analysis) {
    struct reorder *reorder = allocate(1, sizeof *reorder);
    reorder->analysis = analysis;
    reorder->proofs = analysis_state(analysis, &sweep_engine);
    reorder->cycles = analysis_state(analysis, &cycle_proofs_engine);
    searches_init(&reorder->searches, analysis, reorder->proofs);
    plan_cycles(reorder);
    plan_races(reorder);
    return reorder;
}

static void destroy(void *state) {
    struct reorder *reorder = state;
    searches_free(&reorder->searches);
    deallocate(reorder);
}

static const struct engine windows_engine = {
    .name = "reorder's windows",
    .events = SEARCH_EVENTS,
    .after = {{&sweep_engine}, {&cycle_proofs_engine}},
    .start = plan,
    .narrow_events = searches_begin_windows,
    .consume = searches_fill_windows,
    .finish = searches_end_windows,
    .destroy = destroy,
};

static void *take_over(struct analysis *analysis) {
    return analysis_state(analysis, &windows_engine);
}

static bool has_reached_bound(const struct reorder *reorder) {
    if (!analysis_options(reorder->analysis)->exhaustive)
        vector_each (lines, &reorder->proofs->lines)
            if (!lines->has_proof && !has_quota(lines))
                return true;
    return reorder->searches.gave_up || reorder->cycles->stopped_early;
}

static void finish(void *state) {
    struct reorder *reorder = state;
    struct analysis *analysis = reorder->analysis;
    searches_conclude(&reorder->searches);
    proofs_report(reorder->proofs);
    if (reorder->proofs->suspects != NULL)
        analysis_count_racy_events(analysis, suspects_count_racy(reorder->proofs->suspects));
    if (has_reached_bound(reorder))
        analysis_limit(analysis, "reorder reached its bound: it may have missed a race or deadlock "
                                 "that needs critical sections to swap.");
    searches_free(&reorder->searches);
}

const struct engine reorder_engine = {
    .name = "reorder",
    .summary = "syncp and spd, and a bounded search for schedules that swap critical sections",
    .events = SEARCH_EVENTS,
    .after = {{&windows_engine}},
    .start = take_over,
    .narrow_events = searches_begin_postponements,
    .consume = searches_postpone,
    .finish = finish,
};
