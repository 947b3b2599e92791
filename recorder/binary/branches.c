#include "recorder/binary/branches.h"

/* In instructions. */
enum { SWITCH_HORIZON = 16, WAIT_HORIZON = 96, LONGEST_SPIN = 160 };

#define NOWHERE UINT32_MAX

/* The indexes that may follow; past the last instruction where it leaves the function. */
static size_t successors(const struct listing *listing, uint32_t index, uint32_t next[WAYS]) {
    const struct listed *listed = &listing->all.items[index];
    size_t count = 0;
    if (listed->operation != OP_JUMP && listed->operation != OP_RETURN &&
        listed->operation != OP_TRAP)
        next[count++] = index + 1;
    if (listed->operation != OP_CALL && listed->target != 0)
        next[count++] = listed->target_index;
    return count;
}

/* A short loop that takes a lock or uses an atomic, and writes nothing but its own stack. */
static bool closes_spin(struct listings *listings, struct listing *listing, uint32_t index) {
    const struct listed *jump = &listing->all.items[index];
    if (jump->operation == OP_CALL || jump->target == 0)
        return false;
    uint32_t top = jump->target_index;
    if (top > index || index - top > LONGEST_SPIN)
        return false;
    enum { REACHED = 1, LOOKED_AGAIN = 2 };
    uint8_t marks[LONGEST_SPIN + 1] = {REACHED};
    for (uint32_t i = top; i < index; i++) {
        enum call_kind call = marks[i - top] != 0 ? listing_call(listings, listing, i) : CALL_OTHER;
        if (call >= CALL_OTHER || (call == CALL_WRITE && listing->all.items[i].slot != 0 &&
                                   listing_stack_argument(listing, i) == NULL))
            continue;
        uint32_t next[WAYS];
        for (size_t way = successors(listing, i, next); way-- > 0;)
            if (next[way] > i && next[way] <= index)
                marks[next[way] - top] |= marks[i - top] | (call >= CALL_LOAD ? LOOKED_AGAIN : 0);
    }
    return marks[index - top] & LOOKED_AGAIN;
}

struct wait {
    uint32_t index, distance;
};

static struct wait nearest_wait(struct listings *listings, struct listing *listing, uint32_t branch,
                                uint32_t start) {
    uint32_t queue[WAIT_HORIZON] = {start}, count = 1;
    for (uint32_t at = 0; at < count; at++) {
        uint32_t index = queue[at], next[WAYS];
        if (index >= listing->all.count)
            continue;
        enum call_kind call = listing_call(listings, listing, index);
        if (call == CALL_WAIT || closes_spin(listings, listing, index))
            return (struct wait){index, at};
        if (index == branch || call == CALL_LOCK || call > CALL_WAIT)
            continue;
        for (size_t i = successors(listing, index, next); i-- > 0 && count < WAIT_HORIZON;) {
            bool is_new = true;
            for (uint32_t j = 0; j < count; j++)
                is_new &= queue[j] != next[i];
            if (is_new)
                queue[count++] = next[i];
        }
    }
    return (struct wait){NOWHERE, NOWHERE};
}

enum way branch_waiting_way(struct listings *listings, struct listing *listing, uint32_t index) {
    if (closes_spin(listings, listing, index))
        return WAY_TAKEN;
    uint32_t next[WAYS];
    if (successors(listing, index, next) < WAYS)
        return WAYS;
    struct wait on = nearest_wait(listings, listing, index, next[WAY_ON]);
    struct wait taken = nearest_wait(listings, listing, index, next[WAY_TAKEN]);
    return on.index == taken.index ? WAYS : on.distance < taken.distance ? WAY_ON : WAY_TAKEN;
}

bool call_is_retried(struct listings *listings, struct listing *listing, uint32_t index) {
    struct visit {
        uint32_t index;
        bool has_slept;
    } queue[WAIT_HORIZON] = {{index + 1, false}};
    for (size_t at = 0, count = 1; at < count; at++) {
        struct visit visit = queue[at];
        if (visit.index == index && visit.has_slept)
            return true;
        if (visit.index >= listing->all.count)
            continue;
        enum call_kind call = listing_call(listings, listing, visit.index);
        if (call != CALL_WAIT && call > CALL_READ && call != CALL_LOAD)
            continue;
        visit.has_slept |= call == CALL_WAIT;
        uint32_t next[WAYS];
        for (size_t i = successors(listing, visit.index, next); i-- > 0 && count < WAIT_HORIZON;)
            queue[count++] = (struct visit){next[i], visit.has_slept};
    }
    return false;
}

static bool is_computed_jump(const struct listed *listed) {
    return listed->operation == OP_JUMP && listed->target == 0 && listed->slot == 0;
}

enum way branch_switching_way(const struct listing *listing, uint32_t index) {
    uint32_t next[WAYS];
    for (size_t way = successors(listing, index, next); way-- > 0;) {
        uint32_t at = next[way];
        while (at < listing->all.count && at - next[way] < SWITCH_HORIZON &&
               listing->all.items[at].operation <= OP_LOAD)
            at++;
        if (at < listing->all.count && is_computed_jump(&listing->all.items[at]))
            return (enum way)way;
    }
    return WAYS;
}

/* Sets the way's bit wherever it leads without passing the branch again. Returns false if it can
 * only fail. A computed jump is taken to lead to all that follows it. */
static bool mark_way(struct listings *listings, struct listing *listing, uint32_t branch,
                     enum way way, uint8_t *marks) {
    VECTOR(uint32_t) pending = {0};
    uint32_t next[WAYS], all_from = (uint32_t)listing->all.count;
    bool goes_on = false, fails = false;
    if (way >= successors(listing, branch, next))
        return false;
    vector_push(&pending, next[way]);
    while (pending.count > 0) {
        uint32_t index = pending.items[--pending.count];
        fails |= index >= listing->all.count;
        goes_on |= index == branch;
        if (index >= listing->all.count || index == branch || (marks[index] & 1U << way))
            continue;
        marks[index] |= (uint8_t)(1U << way);
        const struct listed *listed = &listing->all.items[index];
        enum call_kind call =
            listed->slot != 0 ? listing_call(listings, listing, index) : CALL_IDLE;
        goes_on |= call == CALL_END || listed->operation == OP_RETURN ||
                   (listed->operation == OP_JUMP && listed->slot != 0);
        fails |= call == CALL_FAIL || listed->operation == OP_TRAP;
        if (is_computed_jump(listed))
            while (all_from > index + 1)
                vector_push(&pending, --all_from);
        for (size_t i = call < CALL_END ? successors(listing, index, next) : 0; i-- > 0;)
            vector_push(&pending, next[i]);
    }
    vector_free(&pending);
    return goes_on || !fails;
}

static void extend(struct trace_span *span, uint64_t end) {
    *span = (struct trace_span){span->last != 0 ? span->first : (uint32_t)end, (uint32_t)end};
}

static enum weight weight_of(enum call_kind call) {
    if (call == CALL_LOCK || call == CALL_OTHER || call == CALL_WAIT)
        return MAKES_CALLS;
    return call >= CALL_WRITE && call < CALL_UNLOCK ? ONLY_WRITES : DOES_NOTHING;
}

struct stretch {
    struct trace_span span;
    unsigned counts[MAKES_CALLS + 1]; /* by weight */
};

static bool is_busier(const struct stretch *one, const struct stretch *other) {
    if (one->counts[MAKES_CALLS] != other->counts[MAKES_CALLS])
        return one->counts[MAKES_CALLS] > other->counts[MAKES_CALLS];
    return one->counts[ONLY_WRITES] > other->counts[ONLY_WRITES];
}

/* Compilers scatter a way's code. A span must not take in a call that both ways lead to, so the
 * busiest stretch between such calls stands for the way. */
static void measure_way(struct listings *listings, struct listing *listing, const uint8_t *marks,
                        enum way way, struct branch *branch) {
    struct stretch busiest = {0}, present = {0};
    for (uint32_t i = 0; i < listing->all.count; i++) {
        uint64_t end = listing->all.items[i].end;
        if (marks[i] == 1U << way) {
            enum weight weight = weight_of(listing_call(listings, listing, i));
            extend(&branch->only[way], end);
            if (weight == DOES_NOTHING)
                continue;
            extend(&present.span, end);
            present.counts[weight]++;
            busiest = is_busier(&present, &busiest) ? present : busiest;
            branch->weight = weight > branch->weight ? weight : branch->weight;
        } else if (present.span.last != 0 && (marks[i] & 1U << way) &&
                   weight_of(listing_call(listings, listing, i)) == MAKES_CALLS) {
            present = (struct stretch){0};
        }
    }
    branch->calls[way] = busiest.span;
}

struct branch branch_examine(struct listings *listings, struct listing *listing, uint32_t index) {
    struct branch branch = {0};
    uint8_t *marks = allocate(listing->all.count, sizeof *marks);
    if (mark_way(listings, listing, index, WAY_ON, marks) &&
        mark_way(listings, listing, index, WAY_TAKEN, marks))
        for (enum way way = 0; way < WAYS; way++)
            measure_way(listings, listing, marks, way, &branch);
    deallocate(marks);
    return branch;
}
