/* No schedule makes two accesses race that hold a common lock, or that forks, joins and signals
 * order. The other conflicts are the prospects, which take no history to list. */
#include "analyzer/detect/race/triage.h"

#include "analyzer/detect/race/races.h"
#include "analyzer/engine/excerpt.h"
#include "analyzer/replay/order.h"

extern const struct engine vclock_engine, shb_engine;

/* Without an excerpt, a triage in vain delays the history by a pass. That is only risked where so
 * few sites touch candidates. */
enum { FEW_SITES = 32 };

enum { CLASS_LIMIT = 64 };

/* The accesses of one kind from one site to one variable. */
struct access_class {
    struct access_set accesses;
    uint32_t common_locks;
    uint64_t paired; /* a bit for each class with which it is listed */
};

typedef VECTOR(struct access_class) class_list;

struct prospects {
    struct races races;
    bool has_given_up;
    struct locksets *locksets;
    struct order order;
    VECTOR(class_list) variables;
};

static void *start(struct analysis *analysis) {
    struct prospects *prospects = allocate(1, sizeof *prospects);
    prospects->races.analysis = analysis;
    prospects->locksets = analysis_program(analysis)->locksets;
    prospects->order.edges = ORDER_OF_SIGNALS;
    return prospects;
}

static void forget(class_list *classes) {
    vector_each (class, classes)
        access_set_clear(&class->accesses);
    vector_free(classes);
}

static struct access_class *class_of(class_list *classes, struct access access, uint32_t held) {
    vector_each (class, classes)
        if (class->accesses.newest.site == access.site &&
            class->accesses.newest.label == access.label)
            return class;
    vector_push(classes, (struct access_class){.common_locks = held});
    return vector_last(classes);
}

/* Returns false if the variable has too many classes. */
static bool add_access(struct prospects *prospects, const struct event *event) {
    class_list *classes = vector_slot(&prospects->variables, event->id);
    if (event->flags & EVENT_FRESH)
        forget(classes);
    struct access access = access_of(event);
    struct access_class *own = class_of(classes, access, event->held);
    if (classes->count > CLASS_LIMIT)
        return false;
    struct past past = {*order_clock(&prospects->order, event->thread), event->thread};
    for (size_t i = 0; i < classes->count; i++) {
        struct access_class *other = &classes->items[i];
        if ((own->paired >> i & 1) ||
            !kinds_conflict(kind_of(&other->accesses.newest), kind_of(&access)) ||
            lockset_gate(prospects->locksets, other->common_locks, event->held) != NONE)
            continue;
        const struct access *rival = access_set_concurrent(&other->accesses, past);
        if (rival == NULL)
            continue;
        if (analysis_checks(prospects->races.analysis, event->address))
            races_add(&prospects->races, rival, event);
        own->paired |= UINT64_C(1) << i;
    }
    own->common_locks = lockset_intersect(prospects->locksets, own->common_locks, event->held);
    /* Any rival will do, so a run of one thread's accesses need not sift the others. */
    if (own->accesses.newest.event.thread == event->thread)
        own->accesses.newest = access;
    else
        access_set_add(&own->accesses, access, past);
    return true;
}

static bool consume(void *state, const struct event *events, size_t count) {
    struct prospects *prospects = state;
    for (const struct event *event = events; event < events + count; event++) {
        if (event->kind > EVENT_RELEASE)
            order_step(&prospects->order, event);
        else if (event_is_variable(event) && (event->flags & EVENT_CANDIDATE))
            prospects->has_given_up |= !add_access(prospects, event);
    }
    return !prospects->has_given_up;
}

static void drop_pass_state(void *state) {
    struct prospects *prospects = state;
    vector_each (classes, &prospects->variables)
        forget(classes);
    vector_free(&prospects->variables);
    order_free(&prospects->order);
}

static void destroy(void *state) {
    struct prospects *prospects = state;
    drop_pass_state(prospects);
    races_free(&prospects->races);
    deallocate(prospects);
}

static const struct engine prospects_engine = {
    .name = "prospects",
    .events = WANT_CANDIDATES | EXCERPT_WILL_DO,
    .after = {{&doubts_engine, analysis_has_addresses}}, /* only to share a pass with vclock */
    .start = start,
    .consume = consume,
    .finish = drop_pass_state,
    .destroy = destroy,
};

static bool is_promising(const struct analysis *analysis) {
    const struct excerpt *excerpt = analysis_state(analysis, &excerpt_engine);
    return !analysis_options(analysis)->exhaustive && analysis_has_candidates(analysis) &&
           analysis_includes(analysis, &vclock_engine) &&
           analysis_includes(analysis, &shb_engine) &&
           (excerpt->is_whole || excerpt->site_count <= FEW_SITES);
}

/* NULL unless it is known as well as prediction could make it. */
static const struct finding *finding_of(struct analysis *analysis, struct race *race) {
    return findings_observed(analysis_findings(analysis),
                             &(struct instance){.kind = FINDING_DATA_RACE,
                                                .sides = race->sides,
                                                .side_count = COUNT_OF(race->sides),
                                                .address = race->address,
                                                .subject = race->subject});
}

/* The state is the prospects' races if all are observed, else NULL. */
static void *judge(struct analysis *analysis) {
    struct prospects *prospects = analysis_state(analysis, &prospects_engine);
    if (prospects == NULL || prospects->has_given_up)
        return NULL;
    vector_each (race, &prospects->races.all)
        if (finding_of(analysis, race) == NULL)
            return NULL;
    return &prospects->races;
}

const struct engine triage_engine = {
    .name = "triage",
    .after = {{&excerpt_engine},
              {&vclock_engine, is_promising},
              {&shb_engine, is_promising},
              {&prospects_engine, is_promising}},
    .start = judge,
};

bool triage_leaves_work(const struct analysis *analysis) {
    return analysis_has_candidates(analysis) && analysis_state(analysis, &triage_engine) == NULL;
}

void triage_report(struct analysis *analysis) {
    const struct races *races = analysis_state(analysis, &triage_engine);
    for (size_t i = 0; races != NULL && i < races->lines.count; i++) {
        const struct finding *finding =
            finding_of(analysis, &races->all.items[races->lines.items[i].latest]);
        if (finding == NULL)
            continue;
        struct instance again = *finding_lead(finding);
        again.count = 1;
        analysis_report(analysis, &again);
    }
}
