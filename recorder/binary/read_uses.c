/* A first walk tries to prove that the value decides nothing, and gives up at the first doubt. If
 * it does, a second one looks for evidence of what the value decides, and passes over all doubts.
 */
#include "recorder/binary/read_uses.h"

#include "recorder/binary/value_walk.h"

struct inquiry {
    struct read_uses *uses;
    bool compares; /* the read itself does, so any test of its result is one for equality */
    struct read_use use;
    enum weight weight; /* of what `use` governs */
};

static bool doubt_use(void *context, struct value_sighting *sighting) {
    struct inquiry *inquiry = context;
    inquiry->use.flags = sighting->event == VALUE_STORED ? TRACE_ONLY_STORED : 0;
    return inquiry->use.flags != 0;
}

static void govern(struct inquiry *inquiry, enum weight weight, struct trace_span if_equal,
                   struct trace_span if_unequal) {
    if (weight <= inquiry->weight)
        return;
    inquiry->weight = weight;
    inquiry->use = (struct read_use){TRACE_INCIDENTAL | TRACE_TESTED, {if_equal, if_unequal}};
}

/* Many values reach the same branch, and examining it may take a walk over its whole function. */
static struct known_branch *known_branch(struct read_uses *uses,
                                         const struct value_sighting *sighting) {
    uint64_t key = (uintptr_t)&sighting->listing->all.items[sighting->index];
    if (map_get(&uses->branch_index, key) == 0) {
        enum way waiting = branch_waiting_way(&uses->listings, sighting->listing, sighting->index);
        vector_push(&uses->branches, (struct known_branch){.waiting = waiting});
        map_put(&uses->branch_index, key, uses->branches.count);
    }
    return &uses->branches.items[map_get(&uses->branch_index, key) - 1];
}

static struct branch examined_branch(struct read_uses *uses,
                                     const struct value_sighting *sighting) {
    struct known_branch *known = known_branch(uses, sighting);
    if (!known->is_examined)
        known->branch = branch_examine(&uses->listings, sighting->listing, sighting->index);
    known->is_examined = true;
    return known->branch;
}

/* Each case is a test for equality. */
static bool weigh_switch(struct inquiry *inquiry, const struct value_sighting *sighting) {
    enum way cases = branch_switching_way(sighting->listing, sighting->index);
    if (cases == WAYS)
        return true;
    struct branch branch = examined_branch(inquiry->uses, sighting);
    govern(inquiry, branch.weight, branch.calls[cases], branch.calls[!cases]);
    return inquiry->weight < MAKES_CALLS;
}

static bool weigh_branch(struct inquiry *inquiry, struct value_sighting *sighting) {
    enum way if_equal = sighting->if_taken == SENSE_EQUAL ? WAY_TAKEN : WAY_ON;
    enum way waiting = known_branch(inquiry->uses, sighting)->waiting;
    if (waiting != WAYS) {
        bool awaits_equality =
            inquiry->compares || (sighting->if_taken != SENSE_ORDER && waiting != if_equal);
        inquiry->use = (struct read_use){.flags = awaits_equality ? 0 : TRACE_POLLED};
        return false;
    }
    if (sighting->if_taken == SENSE_ORDER)
        return weigh_switch(inquiry, sighting);
    struct branch branch = examined_branch(inquiry->uses, sighting);
    govern(inquiry, branch.weight, branch.calls[if_equal], branch.calls[!if_equal]);
    for (size_t way = 0; way < WAYS; way++)
        sighting->only[way] = branch.only[way];
    return inquiry->weight < MAKES_CALLS;
}

static bool seek_evidence(void *context, struct value_sighting *sighting) {
    struct inquiry *inquiry = context;
    if (sighting->event == VALUE_BRANCHES)
        return weigh_branch(inquiry, sighting);
    if (sighting->event != VALUE_CHOOSES_LOCK && sighting->event != VALUE_IS_CALLED)
        return true;
    uint32_t call = (uint32_t)sighting->listing->all.items[sighting->index].end;
    struct trace_span governed = {call, call};
    if (sighting->event == VALUE_CHOOSES_LOCK) /* it may be held at a later request */
        governed.last = (uint32_t)vector_last(&sighting->listing->all)->end;
    govern(inquiry, MAKES_CALLS, (struct trace_span){0}, governed);
    return false;
}

static struct read_use examine(struct read_uses *uses, struct value_walk *walk,
                               struct code_address place) {
    struct listing *listing =
        listing_at(walk->listings, (struct code_address){place.module, place.offset - 1});
    if (listing == NULL || listing->all.count == 0)
        return (struct read_use){0};
    uint32_t index = listing_index(listing, place.offset - 1);
    enum call_kind kind = index < listing->all.count && listing->all.items[index].slot != 0
                              ? listing_call(walk->listings, listing, index)
                              : CALL_OTHER;
    if (kind != CALL_READ && (kind < CALL_LOAD || kind > CALL_COMPARE_AND_SWAP))
        return (struct read_use){.flags = TRACE_INCIDENTAL};

    struct inquiry inquiry = {uses, kind == CALL_COMPARE_AND_SWAP, .use = {TRACE_UNUSED}};
    walk->context = &inquiry;
    if (!inquiry.compares) { /* that decides whether it writes */
        walk->visit = doubt_use;
        value_walk_run(walk, listing, index);
        if (inquiry.use.flags != 0)
            return inquiry.use;
    }
    inquiry.use.flags = TRACE_INCIDENTAL;
    walk->visit = seek_evidence;
    walk->follows_recorded_locals = true;
    value_walk_run(walk, listing, index);
    return inquiry.use;
}

struct read_use read_use_at(struct read_uses *uses, struct code_address place,
                            const struct trace_symbols *symbols, uint32_t caller) {
    uint64_t key = code_key(place), key_with_caller = hash_combine(key, caller);
    uint64_t found = map_get(&uses->index, key);
    if (found == 0)
        found = map_get(&uses->index, key_with_caller);
    if (found == 0) {
        struct value_walk walk = {
            .listings = &uses->listings, .symbols = symbols, .caller = caller};
        struct read_use use = examine(uses, &walk, place);
        vector_push(&uses->all, use);
        found = uses->all.count;
        map_put(&uses->index, walk.has_used_caller ? key_with_caller : key, found);
    }
    return uses->all.items[found - 1];
}

void read_uses_free(struct read_uses *uses) {
    listings_free(&uses->listings);
    vector_free(&uses->all);
    map_free(&uses->index);
    vector_free(&uses->branches);
    map_free(&uses->branch_index);
}
