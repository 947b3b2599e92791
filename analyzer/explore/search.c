#include "analyzer/explore/search.h"

enum {
    AIMS_PER_REPORT = 32, /* each costs two passes; later reports bring the rest */
    RUNS_PER_AIM = 8,
    URGENT_RUNS = 2, /* of those; the rest take turns with the portfolio */
    /* An analysis costs as much as some hundred runs. After the first few they are rationed, and
     * new code gets a larger share than a new order of known code. */
    FREE_ANALYSES = 24,
    RUNS_PER_ANALYSIS = 256,
    NEW_CODE_SHARE = 4,
    OUTSIDE_SHARE = 16, /* if more runs than one in so many meet the outside, all expect to */
    /* A run is endless if it takes so many more steps than any that has ended. */
    FIRST_STEP_LIMIT = 50000000,
    SPARE_STEPS = 1000000,
    STEP_FACTOR = 20,
};

enum job { LEADS, IS_BASE, JOB_COUNT };

static const struct {
    const char *name;
    unsigned shares[JOB_COUNT];
} portfolio[] = {
#define STRATEGY(name, ...) {#name, {__VA_ARGS__}},
#include "traceformat/strategies.def"
#undef STRATEGY
};

struct search search_new(uint64_t seed, uint64_t epoch) {
    return (struct search){.plan = {.seed = seed,
                                    .epoch = epoch,
                                    .step_limit = FIRST_STEP_LIMIT,
                                    .hold_limit = USUAL_HOLD_LIMIT}};
}

bool search_keep_strategy(struct search *search, const char *name, struct error *error) {
    for (enum strategy_id id = 0; id < STRATEGY_COUNT; id++) {
        if (strcmp(name, portfolio[id].name) == 0) {
            search->plan.strategy = id;
            search->keeps_strategy = true;
            return true;
        }
    }
#define STRATEGY(name, ...) " " #name
    static const char names[] =
#include "traceformat/strategies.def"
        ;
#undef STRATEGY
    return error_set(error, "there is no strategy '%s', only:%s", name, names);
}

void search_free(struct search *search) {
    flips_free(&search->flips);
    vector_each (aim, &search->aims)
        routing_free(aim->routing);
    vector_free(&search->aims);
    map_free(&search->aimed);
}

/* The finding that has had the fewest runs, unless all have had their share. */
static struct aim *next_aim(const struct search *search) {
    struct aim *next = NULL;
    vector_each (aim, &search->aims)
        if (aim->runs < (next != NULL ? next->runs : RUNS_PER_AIM))
            next = aim;
    return next;
}

static enum strategy_id draw_strategy(enum job job, uint64_t random) {
    unsigned round = 0;
    for (size_t i = 0; i < STRATEGY_COUNT; i++)
        round += portfolio[i].shares[job];
    enum strategy_id drawn = 0;
    for (uint64_t place = random % round; place >= portfolio[drawn].shares[job]; drawn++)
        place -= portfolio[drawn].shares[job];
    return drawn;
}

/* The tactics take turns, with the witness in place of those that add nothing. */
static enum tactic next_tactic(struct aim *aim) {
    enum tactic tactic = aim->runs++ % TACTIC_COUNT;
    return tactic_adds_to(&aim->routing->route, tactic) ? tactic : BY_WITNESS;
}

void search_plan(struct search *search, uint64_t number, struct trial *trial) {
    struct run_plan plan = search->plan;
    plan.number = number;
    plan.mode = number == 1 ? RUN_FOLLOWS : RUN_SEARCHES;
    /* Drawn, so that shards, which take every Nth run, get all strategies. */
    uint64_t random = hash_combine(plan.seed, number);
    struct aim *aim = next_aim(search);
    bool is_aimed = aim != NULL && (aim->runs < URGENT_RUNS || hash_combine(random, 0) % 2 == 0);
    if (!search->keeps_strategy)
        plan.strategy = is_aimed ? STRATEGY_witness : draw_strategy(LEADS, random);
    plan.base = draw_strategy(IS_BASE, hash_combine(random, 1));
    if (plan.strategy == STRATEGY_flip)
        plan.flip = flips_next(&search->flips, hash_number(random));
    bool has_route = plan.strategy == STRATEGY_witness && aim != NULL;
    if (has_route)
        plan.tactic = next_tactic(aim);
    /* A side may have to wait out all the sleeps of another. */
    if (has_route && !search->keeps_hold_limit)
        plan.hold_limit += search->longest_run;
    trial->route = has_route ? &aim->routing->route : NULL;
    trial->plan = plan;
}

static bool adds_to(const struct hash_set *known, const struct hash_set *set) {
    for (size_t i = 0; i < HASH_SET_WORDS; i++)
        if (set->words[i] & ~known->words[i])
            return true;
    return false;
}

static void unite(struct hash_set *known, const struct hash_set *set) {
    for (size_t i = 0; i < HASH_SET_WORDS; i++)
        known->words[i] |= set->words[i];
}

static uint64_t running_mean(uint64_t mean, uint64_t latest) {
    return mean != 0 ? (3 * mean + latest + 2) / 4 : latest;
}

static void learn_sizes(struct search *search, const struct run_outcome *outcome) {
    struct run_plan *plan = &search->plan;
    uint64_t limit = SPARE_STEPS + (outcome->end != RUN_ENDLESS ? STEP_FACTOR * outcome->steps : 0);
    if (search->runs == 1 || limit > plan->step_limit)
        plan->step_limit = limit;
    if (outcome->sites > plan->sites)
        plan->sites = outcome->sites;
    if (outcome->end != RUN_EXITED)
        return;
    if (outcome->nanoseconds > search->longest_run + outcome->held_nanoseconds)
        search->longest_run = outcome->nanoseconds - outcome->held_nanoseconds;
    plan->steps = running_mean(plan->steps, outcome->steps);
    for (size_t i = 0; i < THREAD_SLOTS; i++)
        plan->thread_steps[i] =
            (uint32_t)running_mean(plan->thread_steps[i], outcome->thread_steps[i]);
}

bool search_add_run(struct search *search, const struct trial *trial) {
    const struct run_outcome *outcome = &trial->outcome;
    search->runs++;
    search->has_passed |= trial_passed(trial);
    if (search->runs == 1)
        search->longest_sleep = outcome->longest_sleep;
    search->outside_runs += outcome->met_outside;
    search->plan.expects_outside = search->outside_runs > search->runs / OUTSIDE_SHARE;
    unite(&search->plan.spun_on, &outcome->spun_on);
    learn_sizes(search, outcome);
    flips_learn(&search->flips, outcome);
    uint64_t ration = FREE_ANALYSES + search->runs / RUNS_PER_ANALYSIS;
    bool is_urgent =
        search->runs == 1 || outcome->route.met_pid != 0 || adds_to(&search->code, &outcome->code);
    if (!trial_passed(trial) || search->analyses >= ration * (is_urgent ? NEW_CODE_SHARE : 1) ||
        (!is_urgent && !adds_to(&search->orders, &outcome->orders)))
        return false;
    search->analyses++;
    unite(&search->code, &outcome->code);
    unite(&search->orders, &outcome->orders);
    return true;
}

bool search_trusts_failure(const struct search *search, const struct trial *trial) {
    return search->has_passed && trial->outcome.held_nanoseconds <= search->plan.hold_limit;
}

static void learn_racy_sites(struct run_plan *plan, const struct instance *race) {
    list_each (side, &race->account->sides) {
        const struct frame *frame = side->stack.count > 0 ? side->stack.items[0] : side->site;
        if (side->role == SIDE_CONTEXT || frame->module == NULL)
            continue;
        hash_set_add(&plan->racy_sites, code_site(frame->module, frame->offset.value));
        plan->has_racy_sites = true;
    }
}

static bool add_aim(struct search *search, const struct finding *finding, const char *trace,
                    struct error *error) {
    struct routing *routing = routing_to(finding_lead(finding), trace, 1, error);
    if (routing == NULL)
        return false;
    vector_push(&search->aims, (struct aim){routing, routing->obstacle != NULL ? RUNS_PER_AIM : 0});
    map_put(&search->aimed, finding->hash, search->aims.count);
    return true;
}

bool search_add_report(struct search *search, const struct report *report, const char *trace,
                       struct error *error) {
    size_t most_aims = search->aims.count + AIMS_PER_REPORT;
    list_each (finding, &report->findings) {
        list_each (instance, &finding->instances)
            if (instance_shape(instance) == SHAPE_CONFLICT)
                learn_racy_sites(&search->plan, instance);
        uint64_t place = map_get(&search->aimed, finding->hash);
        if (place != 0 && finding_confidence(finding) == OBSERVED)
            search->aims.items[place - 1].runs = RUNS_PER_AIM;
        else if (place == 0 && needs_route(finding) && search->aims.count < most_aims &&
                 !add_aim(search, finding, trace, error))
            return false;
    }
    return true;
}
