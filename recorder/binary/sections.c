#include "recorder/binary/sections.h"

enum { HELD_LIMIT = 4, CALL_DEPTH_LIMIT = 32 };

/* An outcome has bit N if a path returns with N locks held, and these. */
enum {
    RETURNS = (2 << HELD_LIMIT) - 1,
    UNSEEN = RETURNS + 1,
    STRAYS = 2 * UNSEEN, /* a path goes where it cannot be followed, and may return from there */
    KNOWN = 2 * STRAYS,
};

struct position {
    uint32_t step, held;
};

struct walk {
    struct sections *sections;
    /* 0 in a function on the lock call's stack, where a path ends with the section. One that it
     * calls may let go of the lock and take it again. */
    unsigned depth;
    unsigned outcome;
    VECTOR(struct position) pending;
    struct map visited;
};

static unsigned outcome_from(struct sections *sections, struct position start, unsigned depth);

static unsigned most_held(unsigned outcome) {
    return outcome & RETURNS ? 31 - (unsigned)__builtin_clz(outcome & RETURNS) : 0;
}

static void visit(struct walk *walk, uint32_t step, unsigned held) {
    if ((held == 0 && walk->depth == 0) || map_get(&walk->visited, pair_key(step, held)) != 0)
        return;
    map_put(&walk->visited, pair_key(step, held), true);
    vector_push(&walk->pending, (struct position){step, held});
}

/* A function that locks or unlocks on some path is taken to do so: wrappers and guards have paths
 * for programs without threads, and for locks that they do not own.
 *
 * What a function does that never returns is no part of the section. Otherwise one handler of fatal
 * errors would make every section opaque that checks a result. */
static void follow_call(struct walk *walk, struct position at, uint32_t entry) {
    unsigned unchanged = 1U << at.held, outcome = unchanged;
    if (entry != 0 && walk->depth < CALL_DEPTH_LIMIT)
        outcome = outcome_from(walk->sections, (struct position){entry, at.held}, walk->depth + 1);
    if (outcome & RETURNS)
        walk->outcome |= outcome & UNSEEN;
    else if (outcome & STRAYS)
        walk->outcome |= outcome & (UNSEEN | STRAYS);
    unsigned changed = outcome & RETURNS & ~unchanged;
    if (outcome & RETURNS)
        visit(walk, at.step + 1, changed != 0 ? most_held(changed) : at.held);
}

/* The cases of a switch are among the places that nothing runs into. */
static void follow_switch(struct walk *walk, uint32_t first, unsigned held) {
    const struct step *steps = walk->sections->flow.steps.items;
    for (uint32_t step = first; steps[step].kind != STEP_END; step++)
        if (steps[step].kind >= STEP_JUMP)
            visit(walk, step + 1, held);
}

static void take_step(struct walk *walk, struct position at) {
    struct flow *flow = &walk->sections->flow;
    struct step step = flow->steps.items[at.step];
    switch (step.kind) {
    case STEP_LOCK:
        visit(walk, at.step + 1, at.held + (at.held < HELD_LIMIT));
        break;
    case STEP_UNLOCK:
        visit(walk, at.step + 1, at.held - (at.held > 0));
        break;
    case STEP_UNSEEN:
        walk->outcome |= at.held > 0 ? UNSEEN : 0;
        visit(walk, at.step + 1, at.held);
        break;
    case STEP_CALL:
        follow_call(walk, at, flow_step_at(flow, step.target));
        break;
    case STEP_BRANCH:
        visit(walk, at.step + 1, at.held);
        __attribute__((fallthrough));
    case STEP_JUMP:
        visit(walk, flow_step_at(flow, step.target), at.held);
        break;
    case STEP_SWITCH:
        walk->outcome |= STRAYS; /* it may be a tail call */
        follow_switch(walk, step.first, at.held);
        break;
    case STEP_RETURN:
        walk->outcome |= 1U << at.held;
        break;
    case STEP_END:
        walk->outcome |= STRAYS;
        break;
    default:
        break;
    }
}

/* Whether further paths cannot keep the section from being opaque. */
static bool is_decided(const struct walk *walk) {
    return (walk->outcome & UNSEEN) && (walk->depth == 0 || (walk->outcome & RETURNS));
}

static unsigned outcome_from(struct sections *sections, struct position start, unsigned depth) {
    uint64_t key = pair_key(start.step, 2 * start.held + (depth > 0));
    uint64_t known = map_get(&sections->outcomes, key);
    if (known != 0)
        return (unsigned)known;
    map_put(&sections->outcomes, key, 1U << start.held); /* for recursive calls */
    struct walk walk = {.sections = sections, .depth = depth, .outcome = KNOWN};
    visit(&walk, start.step, start.held);
    while (walk.pending.count > 0 && !is_decided(&walk))
        take_step(&walk, walk.pending.items[--walk.pending.count]);
    vector_free(&walk.pending);
    map_free(&walk.visited);
    map_put(&sections->outcomes, key, walk.outcome);
    return walk.outcome;
}

/* The STEP_LOCK that returns to `place`, or 0. */
static uint32_t lock_call_before(struct sections *sections, struct code_address place) {
    uint64_t known = map_get(&sections->lock_calls, code_key(place));
    if (known != 0)
        return (uint32_t)known - 1;
    uint32_t number =
        flow_step_at(&sections->flow, (struct code_address){place.module, place.offset - 1});
    const struct step *step = &sections->flow.steps.items[number];
    if (step->kind != STEP_LOCK || step->end != place.offset)
        number = 0;
    map_put(&sections->lock_calls, code_key(place), number + 1);
    return number;
}

/* The caller of the site's function, past the frames of inlined calls. */
static uint32_t real_caller(const struct trace_symbols *symbols, uint32_t site) {
    const struct trace_frame *frame = trace_site_frame(symbols, site), *outer;
    do {
        site = symbols->sites.items[site].caller;
        outer = trace_site_frame(symbols, site);
    } while (site != 0 && outer->module == frame->module && outer->offset == frame->offset);
    return site;
}

bool sections_opens_opaque(struct sections *sections, struct code_address place,
                           const struct trace_symbols *symbols, uint32_t caller) {
    uint32_t call = lock_call_before(sections, place);
    if (call == 0)
        return false;
    unsigned outcome = outcome_from(sections, (struct position){call + 1, 1}, 0);
    for (; !(outcome & UNSEEN) && most_held(outcome) > 0 && caller != 0;
         caller = real_caller(symbols, caller)) {
        const struct trace_frame *frame = trace_site_frame(symbols, caller);
        if (!(frame->flags & TRACE_INSTRUMENTED)) /* a plain library that locks by callback */
            return !(frame->flags & TRACE_SYSTEM);
        struct code_address back = {frame->module, frame->offset};
        struct position start = {flow_step_at(&sections->flow, back), most_held(outcome)};
        outcome = outcome_from(sections, start, 0);
    }
    return outcome & UNSEEN;
}

void sections_free(struct sections *sections) {
    flow_free(&sections->flow);
    map_free(&sections->lock_calls);
    map_free(&sections->outcomes);
}
