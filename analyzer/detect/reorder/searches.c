#include "analyzer/detect/reorder/searches.h"

#include "analyzer/witness/schedule.h"

enum {
    FREE_STEPS = 1 << 25,
    STEPS_PER_EVENT = 4,
    EXHAUSTIVE_FACTOR = 8,
    INSTANCES_DIVISOR = 32,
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

static bool is_race(const struct search_plan *plan) {
    return plan->claim.sides == NULL;
}

static bool is_cycle(const struct search_plan *plan) {
    return !is_race(plan) && instance_shape(&plan->claim) == SHAPE_CYCLE;
}

static struct reversal *reversal_for(struct searches *searches, const struct search_plan *plan) {
    enum history_purpose purpose = is_cycle(plan) ? HISTORY_FOR_DEADLOCKS : HISTORY_FOR_RACES;
    if (searches->reversals[purpose].cut == NULL)
        reversal_init(&searches->reversals[purpose], history_of(searches->analysis, purpose));
    return &searches->reversals[purpose];
}

static bool is_exhaustive(const struct searches *searches) {
    return analysis_options(searches->analysis)->exhaustive;
}

static void begin_attempt(struct attempt *attempt, struct searches *searches,
                          struct search_plan *plan) {
    *attempt = (struct attempt){.searches = searches, .plan = plan, .first_swapped = NONE};
    if (!is_race(plan)) {
        attempt->goal = (struct goal){plan->claim.sides, plan->claim.side_count, NULL};
    } else {
        proofs_sides(&plan->race, attempt->race_sides);
        attempt->goal = (struct goal){attempt->race_sides, 2, &plan->race};
    }
}

static bool list_cuts(struct attempt *attempt, bool (*visit)(void *, const struct reversal *)) {
    struct searches *searches = attempt->searches;
    struct reversal *reversal = reversal_for(searches, attempt->plan);
    uint64_t before = reversal_steps(reversal);
    bool found = reversal_list(reversal, &attempt->goal, visit, attempt);
    searches->budget->steps += reversal_steps(reversal) - before;
    attempt->plan->gave_up |= reversal->gave_up;
    return found;
}

static enum gain gain_of(struct searches *searches, const struct search_plan *plan) {
    if (is_race(plan))
        return proofs_gain(searches->proofs, proofs_lines(searches->proofs, &plan->race),
                           &plan->race);
    return findings_gain(analysis_findings(searches->analysis), &plan->claim);
}

static bool is_wanted(struct searches *searches, const struct search_plan *plan) {
    return gain_of(searches, plan) != GAINS_NOTHING;
}

static bool has_budget(struct searches *searches) {
    bool is_spent = searches->budget->steps >= searches->budget->limit;
    searches->gave_up |= is_spent;
    return !is_spent;
}

bool searches_afford(struct searches *searches, enum gain gain) {
    bool is_extra = gain == GAINS_INSTANCE && !is_exhaustive(searches);
    searches->budget = is_extra ? &searches->for_instances : &searches->for_findings;
    return gain != GAINS_NOTHING && has_budget(searches);
}

/* Takes over the witness's steps. */
static void conclude(struct searches *searches, const struct search_plan *plan,
                     struct witness *witness, bool assumes_no_unseen_order) {
    struct witness *kept = NULL;
    if (!is_race(plan)) {
        struct instance proved = plan->claim;
        proved.flags =
            is_cycle(plan) && assumes_no_unseen_order ? INSTANCE_ASSUMES_NO_UNSEEN_ORDER : 0;
        proved.witness = witness->steps.items;
        proved.witness_length = witness->steps.count;
        analysis_report(searches->analysis, &proved);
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
    return is_cycle(attempt->plan) && cut_skips_opaque_section(cut);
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
    const struct history *history = reversal_for(attempt->searches, attempt->plan)->cut->history;
    for (size_t i = 0; i < attempt->goal.side_count; i++) {
        struct event_ref side = attempt->goal.sides[i].event;
        side.number = goal_reads_through(&attempt->goal, history, side.thread, side.number);
        windows_await(&attempt->searches->windows, side);
    }
}

static bool add_plan(struct searches *searches, struct search_plan *plan) {
    if (!searches_afford(searches, gain_of(searches, plan)))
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
    return add_plan(searches, &(struct search_plan){.race = *pair});
}

bool searches_plan_claim(struct searches *searches, const struct instance *claim) {
    return add_plan(searches, &(struct search_plan){.claim = *claim});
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
    attempt->searches->budget->steps += STEPS_PER_WINDOW_EVENT * attempt->window->count +
                                        script.actors.count + script.move_count + schedule.steps;
    vector_free(&schedule.turns);
    script_free(&script);
    return outcome;
}

static bool search_cut(void *context, const struct reversal *reversal) {
    struct attempt *attempt = context;
    struct searches *searches = attempt->searches;
    enum outcome outcome = attempt->window != NULL && has_budget(searches)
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
    if (!searches_afford(searches, gain_of(searches, plan)))
        return searches->for_findings.steps < searches->for_findings.limit;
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
    };
    searches->for_findings.limit =
        (FREE_STEPS + STEPS_PER_EVENT * analysis_program(analysis)->events) *
        (is_exhaustive(searches) ? EXHAUSTIVE_FACTOR : 1);
    searches->for_instances.limit = searches->for_findings.limit / INSTANCES_DIVISOR;
}

unsigned searches_begin_windows(void *state) {
    struct searches *searches = state;
    /* Planning and searching each have the budgets. */
    searches->for_findings.steps = searches->for_instances.steps = 0;
    windows_begin(&searches->windows, analysis_program(searches->analysis));
    return searches->plans.count > 0 ? SEARCH_EVENTS : 0;
}

bool searches_fill_windows(void *state, const struct event *events, size_t count) {
    struct searches *searches = state;
    return windows_consume(&searches->windows, events, count);
}

void searches_end_windows(void *state) {
    struct searches *searches = state;
    windows_end(&searches->windows);
}

unsigned searches_begin_postponements(void *state) {
    struct searches *searches = state;
    vector_each (postponement, &searches->postponements.all)
        if (is_wanted(searches, &searches->plans.items[postponement->search]))
            return SEARCH_EVENTS;
    return 0;
}

bool searches_postpone(void *state, const struct event *events, size_t count) {
    struct searches *searches = state;
    return postponements_consume(&searches->postponements, events, count);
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
