/* A thread that leaves a module's plain code may have learnt all that others knew when they entered
 * it, if atomic instructions lie on the paths of either. These possible edges are never taken for
 * real ones: they only cast doubt on a race that they would rule out.
 *
 * They would rule it out if happens-before orders it with them and not without, or if they order it
 * with no help from locks, whose order another schedule may change. So three orders are followed,
 * and a thread's clocks are kept whenever they change. */
#include "analyzer/detect/race/doubts.h"

#include "analyzer/replay/order.h"
#include "support/hash.h"
#include "support/text.h"

enum { WITH_LOCKS, WITHOUT_LOCKS, SUPPOSING_ORDERS, AS_RECORDED = SUPPOSING_ORDERS, ORDERS };

/* What a thread knows from its event `number` on. */
struct knowledge {
    uint32_t number;
    uint32_t code; /* that last taught any thread something */
    struct clock clocks[ORDERS];
};

typedef VECTOR(struct knowledge) knowledge_list;

struct entries {
    struct moment all, atomic;
};

struct plain_module {
    struct entries entries[SUPPOSING_ORDERS];
};

struct doubts {
    struct order orders[ORDERS];
    VECTOR(struct plain_module) modules;
    struct map module_index; /* 1 + an index */
    VECTOR(knowledge_list) threads;
    uint32_t code;
    bool is_needed;
};

bool analysis_has_addresses(const struct analysis *analysis) {
    return !(analysis_program(analysis)->properties & TRACE_NAMED);
}

static void *start(struct analysis *analysis) {
    struct doubts *doubts = allocate(1, sizeof *doubts);
    doubts->is_needed = analysis_program(analysis)->has_unseen_atomics;
    doubts->orders[WITH_LOCKS].edges = doubts->orders[AS_RECORDED].edges = ORDER_HAPPENS_BEFORE;
    doubts->orders[WITHOUT_LOCKS].edges = ORDER_CHANNELS | ORDER_ATOMICS | ORDER_OPAQUE;
    return doubts;
}

static unsigned narrow_events(void *state) {
    const struct doubts *doubts = state;
    return doubts->is_needed ? WANT_CANDIDATES : 0;
}

static struct plain_module *module_of(struct doubts *doubts, const struct event *event) {
    if (map_get(&doubts->module_index, event->address) == 0)
        map_put(&doubts->module_index, event->address, doubts->module_index.count + 1);
    return vector_slot(&doubts->modules, map_get(&doubts->module_index, event->address) - 1);
}

static void cross(struct doubts *doubts, const struct event *event) {
    struct plain_module *module = module_of(doubts, event);
    bool is_atomic = event->flags & TRACE_ATOMIC;
    for (size_t i = 0; i < SUPPOSING_ORDERS; i++) {
        struct entries *entries = &module->entries[i];
        struct clock *clock = order_clock(&doubts->orders[i], event->thread);
        if (event->flags & TRACE_LEAVES) {
            clock_join_moment(clock, event->thread, is_atomic ? &entries->all : &entries->atomic);
        } else {
            moment_add(&entries->all, *clock, event_ref_of(event));
            if (is_atomic)
                moment_add(&entries->atomic, *clock, event_ref_of(event));
        }
    }
}

static bool has_learnt(struct doubts *doubts, uint32_t thread) {
    const knowledge_list *known = vector_slot(&doubts->threads, thread);
    for (size_t i = 0; i < ORDERS; i++) {
        struct clock before = known->count > 0 ? vector_last(known)->clocks[i] : (struct clock){0};
        if (!clock_covers_all(before, thread, *order_clock(&doubts->orders[i], thread)))
            return true;
    }
    return false;
}

static void remember(struct doubts *doubts, uint32_t thread, uint32_t number) {
    struct knowledge knowledge = {.number = number, .code = doubts->code};
    for (size_t i = 0; i < ORDERS; i++)
        knowledge.clocks[i] = clock_copy(*order_clock(&doubts->orders[i], thread));
    vector_push(vector_slot(&doubts->threads, thread), knowledge);
}

static void step(struct doubts *doubts, const struct event *event) {
    if (event->kind == EVENT_UNSEEN)
        cross(doubts, event);
    for (size_t i = 0; i < ORDERS; i++)
        order_step(&doubts->orders[i], event);
    if (event->kind == EVENT_FORK && vector_slot(&doubts->threads, event->id)->count == 0)
        remember(doubts, event->id, 0);
    if (!has_learnt(doubts, event->thread))
        return;
    if (event->kind == EVENT_UNSEEN)
        doubts->code = event->id;
    remember(doubts, event->thread, event->number);
}

static bool consume(void *state, const struct event *events, size_t count) {
    for (const struct event *event = events; event < events + count; event++)
        if (event->kind >= EVENT_ACQUIRE && event->kind != EVENT_TIME)
            step(state, event);
    return true;
}

static void destroy(void *state) {
    struct doubts *doubts = state;
    vector_each (known, &doubts->threads) {
        vector_each (knowledge, known)
            for (size_t i = 0; i < ORDERS; i++)
                clock_clear(&knowledge->clocks[i]);
        vector_free(known);
    }
    vector_each (module, &doubts->modules) {
        for (size_t i = 0; i < SUPPOSING_ORDERS; i++) {
            moment_clear(&module->entries[i].all);
            moment_clear(&module->entries[i].atomic);
        }
    }
    for (size_t i = 0; i < ORDERS; i++)
        order_free(&doubts->orders[i]);
    vector_free(&doubts->threads);
    vector_free(&doubts->modules);
    map_free(&doubts->module_index);
    deallocate(doubts);
}

const struct engine doubts_engine = {
    .name = "doubts",
    .events = WANT_CANDIDATES,
    .after = {{&program_engine}},
    .start = start,
    .narrow_events = narrow_events,
    .consume = consume,
    .destroy = destroy,
};

const struct doubts *doubts_of(const struct analysis *analysis) {
    const struct doubts *doubts = analysis_state(analysis, &doubts_engine);
    return doubts != NULL && doubts->is_needed ? doubts : NULL;
}

static uint32_t code_from(const struct doubts *doubts, struct event_ref earlier,
                          struct event_ref later) {
    if (later.thread >= doubts->threads.count)
        return 0;
    const struct knowledge *known = doubts->threads.items[later.thread].items;
    size_t end = first_index(i, 0, doubts->threads.items[later.thread].count,
                             known[i].number > later.number);
    if (end == 0)
        return 0;
    size_t order =
        clock_covers(known[end - 1].clocks[AS_RECORDED], earlier) ? WITHOUT_LOCKS : WITH_LOCKS;
    size_t first = first_index(i, 0, end, clock_covers(known[i].clocks[order], earlier));
    return first < end ? known[first].code : 0;
}

uint32_t doubts_between(const struct doubts *doubts, struct event_ref one, struct event_ref other) {
    return doubts == NULL ? 0 : code_from(doubts, one, other) ?: code_from(doubts, other, one);
}

void doubts_report(struct analysis *analysis, struct instance race, uint32_t code) {
    char *reason = format_string("The accesses may be ordered by %s, whose atomic instructions or "
                                 "futex calls are not recorded.",
                                 trace_string(analysis_program(analysis)->symbols, code));
    race.confidence = SUSPECTED;
    race.reason = reason;
    analysis_report(analysis, &race);
    deallocate(reason);
}
