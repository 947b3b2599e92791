#include "analyzer/predict/searches.h"

#include "analyzer/predict/schedule.h"

enum {
    FREE_STEPS = 1 << 25,
    STEPS_PER_EVENT = 4,
    EXHAUSTIVE_FACTOR = 8,
    /* What writing one event of a window into a script counts for. */
    STEPS_PER_WINDOW_EVENT = 4,
    /* A window starts this many sections before the first that must move, for room to make way. */
    WINDOW_MARGIN = 24,
};

struct attempt {
    struct searches *searches;
    const struct search_plan *plan;
    struct side race_sides[2];
    struct goal goal;
    uint32_t first_swapped;      /* while planning: of all its cuts */
    const struct window *window; /* while searching */
};

static void begin_attempt(struct attempt *attempt, struct searches *searches,
                          const struct search_plan *plan) {
    *attempt = (struct attempt){.searches = searches, .plan = plan, .first_swapped = NONE};
    if (plan->cycle != NULL) {
        attempt->goal = (struct goal){plan->cycle, plan->cycle_length, NULL};
    } else {
        proofs_sides(&plan->race, attempt->race_sides);
        attempt->goal = (struct goal){attempt->race_sides, 2, &plan->race};
    }
}

static bool list_cuts(struct attempt *attempt, bool (*visit)(void *, const struct reversal *)) {
    struct searches *searches = attempt->searches;
    enum history_purpose purpose =
        attempt->plan->cycle != NULL ? HISTORY_FOR_DEADLOCKS : HISTORY_FOR_RACES;
    struct reversal *reversal = &searches->reversals[purpose];
    uint64_t before = reversal_steps(reversal);
    bool found = reversal_list(reversal, &attempt->goal, visit, attempt);
    searches->steps += reversal_steps(reversal) - before;
    searches->gave_up |= !found && reversal->gave_up;
    return found;
}

static bool is_wanted(struct searches *searches, const struct search_plan *plan) {
    if (plan->cycle == NULL)
        return proofs_would_gain(searches->proofs, proofs_lines(searches->proofs, &plan->race),
                                 &plan->race);
    const struct finding *known =
        findings_lookup(analysis_findings(searches->analysis), FINDING_POTENTIAL_DEADLOCK,
                        plan->cycle, plan->cycle_length);
    return known == NULL || known->confidence < PREDICTED;
}

/* Takes over the witness. */
static void conclude(const struct attempt *attempt, const struct cut *cut, struct witness witness,
                     bool swaps_opaque) {
    const struct search_plan *plan = attempt->plan;
    if (plan->cycle != NULL) {
        bool assumes = swaps_opaque || cut_skips_opaque_section(cut);
        struct finding cycle = {.kind = FINDING_POTENTIAL_DEADLOCK,
                                .confidence = PREDICTED,
                                .flags = assumes ? FINDING_ASSUMES_NO_UNSEEN_ORDER : 0,
                                .sides = plan->cycle,
                                .side_count = plan->cycle_length,
                                .witness = witness.steps.items,
                                .witness_length = witness.steps.count};
        analysis_report(attempt->searches->analysis, &cycle);
    } else {
        struct witness *kept = proofs_add(attempt->searches->proofs, &plan->race);
        if (kept != NULL) {
            *kept = witness;
            return;
        }
    }
    vector_free(&witness.steps);
}

static bool plan_cut(void *context, const struct reversal *reversal) {
    struct attempt *attempt = context;
    if (reversal->first_swapped == NONE) {
        struct witness witness = {0};
        cut_witness(reversal->cut, &witness);
        conclude(attempt, reversal->cut, witness, false);
        return true;
    }
    if (reversal->first_swapped < attempt->first_swapped)
        attempt->first_swapped = reversal->first_swapped;
    vector_each (release, &reversal->releases)
        windows_await(&attempt->searches->windows, *release);
    return false;
}

/* The rest of a cut stands before the sides and the chosen releases. */
static void await_sides(const struct attempt *attempt) {
    for (size_t i = 0; i < attempt->goal.side_count; i++) {
        struct event_ref side = attempt->goal.sides[i].event;
        if (attempt->goal.race != NULL && attempt->goal.race->accesses[i]->is_merged)
            side.number = timeline_blur(
                &attempt->searches->proofs->history->threads.items[side.thread], side.number);
        windows_await(&attempt->searches->windows, side);
    }
}

static bool add_plan(struct searches *searches, const struct search_plan *plan) {
    if (!is_wanted(searches, plan) || !searches_have_budget(searches))
        return false;
    struct attempt attempt;
    begin_attempt(&attempt, searches, plan);
    size_t awaited = searches->windows.awaited.count;
    if (list_cuts(&attempt, plan_cut) || attempt.first_swapped == NONE) {
        searches->windows.awaited.count = awaited;
        return false;
    }
    await_sides(&attempt);
    uint32_t start = attempt.first_swapped;
    windows_request(&searches->windows, searches->plans.count,
                    start > WINDOW_MARGIN ? start - WINDOW_MARGIN : 0);
    vector_push(&searches->plans, *plan);
    return true;
}

bool searches_plan_race(struct searches *searches, const struct access_pair *pair) {
    if (searches->reversals[HISTORY_FOR_RACES].cut == NULL)
        reversal_init(&searches->reversals[HISTORY_FOR_RACES], searches->proofs->history);
    return add_plan(searches, &(struct search_plan){.race = *pair});
}

bool searches_plan_cycle(struct searches *searches, const struct side *sides, size_t side_count) {
    if (searches->reversals[HISTORY_FOR_DEADLOCKS].cut == NULL)
        reversal_init(&searches->reversals[HISTORY_FOR_DEADLOCKS],
                      history_require(searches->analysis, HISTORY_FOR_DEADLOCKS));
    return add_plan(searches, &(struct search_plan){.cycle = sides, .cycle_length = side_count});
}

static bool search_cut(void *context, const struct reversal *reversal) {
    struct attempt *attempt = context;
    struct searches *searches = attempt->searches;
    if (!searches_have_budget(searches))
        return false;
    struct script script;
    struct schedule schedule = {0};
    bool is_written = script_write(&script, reversal->cut, &attempt->goal, attempt->window);
    bool found = is_written && schedule_find(&schedule, &script);
    if (found) {
        struct witness witness = {0};
        schedule_witness(&schedule, &script, &witness);
        conclude(attempt, reversal->cut, witness, script.has_opaque_section);
    }
    searches->steps += STEPS_PER_WINDOW_EVENT * attempt->window->count + script.actors.count +
                       script.move_count + schedule.steps;
    searches->gave_up |= schedule.gave_up;
    vector_free(&schedule.turns);
    script_free(&script);
    return found;
}

static bool search_window(void *context, size_t index, const struct window *window) {
    struct searches *searches = context;
    const struct search_plan *plan = &searches->plans.items[index];
    if (!is_wanted(searches, plan))
        return true;
    if (window == NULL) {
        searches->gave_up = true;
        return true;
    }
    if (!searches_have_budget(searches))
        return false;
    struct attempt attempt;
    begin_attempt(&attempt, searches, plan);
    attempt.window = window;
    list_cuts(&attempt, search_cut);
    return true;
}

void searches_init(struct searches *searches, struct analysis *analysis, struct proofs *proofs) {
    *searches = (struct searches){
        .analysis = analysis,
        .proofs = proofs,
        .windows = {.deliver = search_window, .context = searches},
        .budget = (FREE_STEPS + STEPS_PER_EVENT * analysis_program(analysis)->events) *
                  (analysis_options(analysis)->exhaustive ? EXHAUSTIVE_FACTOR : 1),
    };
}

bool searches_have_budget(struct searches *searches) {
    searches->gave_up |= searches->steps >= searches->budget;
    return searches->steps < searches->budget;
}

unsigned searches_begin(struct searches *searches) {
    if (searches->plans.count == 0)
        return WANT_NO_MORE;
    searches->steps = 0; /* planning and searching each have the budget */
    return windows_begin(&searches->windows, analysis_program(searches->analysis)->threads.count);
}

void searches_free(struct searches *searches) {
    for (size_t i = 0; i < COUNT_OF(searches->reversals); i++)
        reversal_free(&searches->reversals[i]);
    vector_free(&searches->plans);
    windows_free(&searches->windows);
}
