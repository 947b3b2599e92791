#include "analyzer/explore/search.h"

enum {
    RUNS_PER_AIM = 8,
    /* An analysis costs as much as some hundred runs. After the first few they are rationed, and
     * new code gets a larger share than a new order of known code. */
    FREE_ANALYSES = 24,
    RUNS_PER_ANALYSIS = 256,
    NEW_CODE_SHARE = 4,
    /* A run is endless if it takes so many more steps than any that has ended. */
    FIRST_STEP_LIMIT = 50000000,
    SPARE_STEPS = 1000000,
    STEP_FACTOR = 20,
};

struct search search_new(uint64_t seed, uint64_t epoch) {
    return (struct search){.plan = {.seed = seed, .epoch = epoch, .step_limit = FIRST_STEP_LIMIT}};
}

void search_free(struct search *search) {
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

struct run_plan search_plan(struct search *search, uint64_t number) {
    struct run_plan plan = search->plan;
    struct aim *aim = next_aim(search);
    plan.number = number;
    plan.mode = number == 1 ? RUN_FOLLOWS : aim != NULL ? RUN_AIMS : RUN_SEARCHES;
    if (plan.mode == RUN_AIMS) {
        aim->runs++;
        plan.target_count = aim->target_count;
        memcpy(plan.targets, aim->targets, sizeof plan.targets);
    }
    return plan;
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

static void learn_sizes(struct search *search, const struct run_outcome *outcome) {
    struct run_plan *plan = &search->plan;
    uint64_t limit = SPARE_STEPS + (outcome->end != RUN_ENDLESS ? STEP_FACTOR * outcome->steps : 0);
    if (search->runs == 1 || limit > plan->step_limit)
        plan->step_limit = limit;
    if (outcome->sites > plan->sites)
        plan->sites = outcome->sites;
    if (outcome->end == RUN_EXITED)
        plan->steps = plan->steps != 0 ? (3 * plan->steps + outcome->steps) / 4 : outcome->steps;
}

bool search_add_run(struct search *search, const struct trial *trial) {
    const struct run_outcome *outcome = &trial->outcome;
    search->runs++;
    search->has_passed |= trial_passed(trial);
    learn_sizes(search, outcome);
    uint64_t ration = FREE_ANALYSES + search->runs / RUNS_PER_ANALYSIS;
    bool is_urgent =
        search->runs == 1 || outcome->met_targets || adds_to(&search->code, &outcome->code);
    if (!trial_passed(trial) || search->analyses >= ration * (is_urgent ? NEW_CODE_SHARE : 1) ||
        (!is_urgent && !adds_to(&search->orders, &outcome->orders)))
        return false;
    search->analyses++;
    unite(&search->code, &outcome->code);
    unite(&search->orders, &outcome->orders);
    return true;
}

static struct aim aim_at(const struct account *account) {
    struct aim aim = {0};
    list_each (side, &account->sides) {
        const struct frame *frame = side->stack.count > 0 ? side->stack.items[0] : side->site;
        if (side->role != SIDE_CONTEXT && frame->module != NULL && aim.target_count < TARGET_LIMIT)
            aim.targets[aim.target_count++] = code_site(frame->module, frame->offset.value);
    }
    return aim;
}

void search_add_report(struct search *search, const struct report *report) {
    list_each (finding, &report->findings) {
        list_each (instance, &finding->instances) {
            struct aim aim = aim_at(instance->account);
            for (size_t i = 0; instance_shape(instance) == SHAPE_CONFLICT && i < aim.target_count;
                 i++) {
                hash_set_add(&search->plan.racy_sites, aim.targets[i]);
                search->plan.has_racy_sites = true;
            }
        }
        struct aim aim = aim_at(account_of(finding));
        if (finding_confidence(finding) == OBSERVED || aim.target_count < 2 ||
            map_get(&search->aimed, finding->hash) != 0)
            continue;
        map_put(&search->aimed, finding->hash, true);
        vector_push(&search->aims, aim);
    }
}
