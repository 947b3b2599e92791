#include "analyzer/detect/reorder/searches.h"

#include "analyzer/witness/schedule.h"

enum {
    FREE_STEPS = 1 << 25,
    STEPS_PER_EVENT = 4,
    EXHAUSTIVE_FACTOR = 8,
    /* What writing one event of a window into a script counts for. */
    STEPS_PER_WINDOW_EVENT = 4,
    /* A window starts this many sections before the first that must move, for room to make way. */
    WINDOW_MARGIN = 8,
};

struct attempt {
    struct searches *searches;
    struct search_plan *plan;
    struct side race_sides[2];
    struct goal goal;
    uint32_t first_swapped;      /* while planning: of all its cuts */
    const struct window *window; /* while searching; NULL if it would be too long */
};

static void begin_attempt(struct attempt *attempt, struct searches *searches,
                          struct search_plan *plan) {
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
    attempt->plan->gave_up |= reversal->gave_up;
    return found;
}

static bool is_wanted(struct searches *searches, const struct search_plan *plan) {
    if (plan->cycle == NULL)
        return proofs_would_gain(searches->proofs, proofs_lines(searches->proofs, &plan->race),
                                 &plan->race);
    const struct finding *known =
        findings_lookup(analysis_findings(searches->analysis), FINDING_POTENTIAL_DEADLOCK,
                        plan->cycle, plan->cycle_length);
    return known == NULL || finding_confidence(known) < PREDICTED;
}

/* Takes over the witness's steps. */
static void conclude(struct searches *searches, const struct search_plan *plan,
                     struct witness *witness, bool assumes_no_unseen_order) {
    struct witness *kept = NULL;
    if (plan->cycle != NULL) {
        struct instance cycle = {.kind = FINDING_POTENTIAL_DEADLOCK,
                                 .confidence = PREDICTED,
                                 .flags =
                                     assumes_no_unseen_order ? INSTANCE_ASSUMES_NO_UNSEEN_ORDER : 0,
                                 .sides = plan->cycle,
                                 .side_count = plan->cycle_length,
                                 .witness = witness->steps.items,
                                 .witness_length = witness->steps.count};
        analysis_report(searches->analysis, &cycle);
    } else {
        kept = proofs_add(searches->proofs, &plan->race);
    }
    if (kept != NULL)
        *kept = *witness;
    else
        vector_free(&witness->steps);
    *witness = (struct witness){0};
}

static bool skips_opaque_section(const struct attempt *attempt, const struct cut *cut) {
    return attempt->plan->cycle != NULL && cut_skips_opaque_section(cut);
}

static bool plan_cut(void *context, const struct reversal *reversal) {
    struct attempt *attempt = context;
    if (reversal->first_swapped.index == NONE) {
        struct witness witness = {0};
        cut_witness(reversal->cut, &witness);
        conclude(attempt->searches, attempt->plan, &witness,
                 skips_opaque_section(attempt, reversal->cut));
        return true;
    }
    uint32_t order = history_section(reversal->cut->history, reversal->first_swapped).order;
    if (order < attempt->first_swapped)
        attempt->first_swapped = order;
    vector_each (release, &reversal->releases)
        windows_await(&attempt->searches->windows, *release);
    return false;
}

/* The rest of a cut stands before the sides and the chosen releases. */
static void await_sides(const struct attempt *attempt) {
    for (size_t i = 0; i < attempt->goal.side_count; i++) {
        struct event_ref side = attempt->goal.sides[i].event;
        side.number = goal_reads_through(&attempt->goal, attempt->searches->proofs->history,
                                         side.thread, side.number);
        windows_await(&attempt->searches->windows, side);
    }
}

static bool add_plan(struct searches *searches, struct search_plan *plan) {
    if (!is_wanted(searches, plan) || !searches_have_budget(searches))
        return false;
    struct attempt attempt;
    begin_attempt(&attempt, searches, plan);
    size_t awaited = searches->windows.awaited.count;
    if (list_cuts(&attempt, plan_cut) || attempt.first_swapped == NONE) {
        searches->windows.awaited.count = awaited;
        searches->gave_up |= plan->gave_up && is_wanted(searches, plan);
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
                      history_of(searches->analysis, HISTORY_FOR_DEADLOCKS));
    return add_plan(searches, &(struct search_plan){.cycle = sides, .cycle_length = side_count});
}

enum outcome { FOUND, NOT_FOUND, UNSEARCHABLE };

static enum outcome search_script(struct attempt *attempt, const struct cut *cut) {
    struct script script;
    struct schedule schedule = {0};
    enum outcome outcome = NOT_FOUND;
    bool is_written = script_write(&script, cut, &attempt->goal, attempt->window);
    if (is_written && schedule_find(&schedule, &script)) {
        struct witness witness = {0};
        schedule_witness(&schedule, &script, &witness);
        conclude(attempt->searches, attempt->plan, &witness,
                 script.has_opaque_section || skips_opaque_section(attempt, cut));
        outcome = FOUND;
    } else if (!is_written || schedule.gave_up) {
        outcome = UNSEARCHABLE;
    }
    attempt->searches->steps += STEPS_PER_WINDOW_EVENT * attempt->window->count +
                                script.actors.count + script.move_count + schedule.steps;
    vector_free(&schedule.turns);
    script_free(&script);
    return outcome;
}

static bool search_cut(void *context, const struct reversal *reversal) {
    struct attempt *attempt = context;
    struct searches *searches = attempt->searches;
    enum outcome outcome = attempt->window != NULL && searches_have_budget(searches)
                               ? search_script(attempt, reversal->cut)
                               : UNSEARCHABLE;
    if (outcome != UNSEARCHABLE)
        return outcome == FOUND;
    attempt->plan->gave_up = true;
    return postponements_add(&searches->postponements, reversal,
                             (size_t)(attempt->plan - searches->plans.items));
}

static bool search_window(void *context, size_t index, const struct window *window) {
    struct searches *searches = context;
    struct search_plan *plan = &searches->plans.items[index];
    if (!is_wanted(searches, plan))
        return true;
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

bool searches_begin_windows(struct searches *searches) {
    searches->steps = 0; /* planning and searching each have the budget */
    windows_begin(&searches->windows, analysis_program(searches->analysis)->threads.count);
    return searches->plans.count > 0;
}

bool searches_need_postponements(struct searches *searches) {
    vector_each (postponement, &searches->postponements.all)
        if (is_wanted(searches, &searches->plans.items[postponement->search]))
            return true;
    return false;
}

void searches_conclude(struct searches *searches) {
    vector_each (postponement, &searches->postponements.all) {
        const struct search_plan *plan = &searches->plans.items[postponement->search];
        if (!postponement->has_failed && is_wanted(searches, plan))
            conclude(searches, plan, &postponement->witness,
                     analysis_program(searches->analysis)->has_opaque_sections);
    }
    vector_each (plan, &searches->plans)
        searches->gave_up |= plan->gave_up && is_wanted(searches, plan);
}

void searches_free(struct searches *searches) {
    for (size_t i = 0; i < COUNT_OF(searches->reversals); i++)
        reversal_free(&searches->reversals[i]);
    vector_free(&searches->plans);
    windows_free(&searches->windows);
    postponements_free(&searches->postponements);
}
