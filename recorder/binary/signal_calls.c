#include "recorder/binary/signal_calls.h"

#include "recorder/binary/branches.h"

#include <fnmatch.h>

enum answer { UNKNOWN, NO, YES };
enum { DEEPEST_CALL = 16 };

static bool is_signal(const char *name) {
    static const char *const patterns[] = {"pthread_cond_signal", "pthread_cond_broadcast",
                                           "cnd_signal", "cnd_broadcast",
                                           "_ZNSt*condition_variable10notify_*"};
    for (size_t i = 0; i < COUNT_OF(patterns); i++)
        if (fnmatch(patterns[i], name, 0) == 0)
            return true;
    return false;
}

struct search {
    struct listings *listings;
    struct map *known;
};

static bool may_signal(const struct search *search, struct code_address place, unsigned depth);

/* Jumps count too: a function's cold part is a function of its own. */
static bool leads_to_signal(const struct search *search, const struct listing *listing,
                            const struct listed *transfer, unsigned depth) {
    if (transfer->slot != 0) {
        struct code_address slot = {listing->module, transfer->slot};
        const char *name = imports_name(search->listings->imports, slot);
        if (name == NULL || is_signal(name)) /* without a name it is the program's own pointer */
            return true;
        struct callee callee = imports_callee(search->listings->imports, slot);
        return callee.kind == STEP_CALL && may_signal(search, callee.target, depth + 1);
    }
    if (transfer->target == 0)
        return transfer->operation == OP_CALL;
    return transfer->target_index == listing->all.count &&
           may_signal(search, (struct code_address){listing->module, transfer->target}, depth + 1);
}

static bool may_signal(const struct search *search, struct code_address place, unsigned depth) {
    const struct listing *listing =
        depth < DEEPEST_CALL ? listing_at(search->listings, place) : NULL;
    if (listing == NULL)
        return true;
    if (map_get(search->known, (uintptr_t)listing) == UNKNOWN) {
        map_put(search->known, (uintptr_t)listing, YES); /* for recursion */
        vector_each (instruction, &listing->all)
            if (leads_to_signal(search, listing, instruction, depth))
                return true;
        map_put(search->known, (uintptr_t)listing, NO);
    }
    return map_get(search->known, (uintptr_t)listing) == YES;
}

static bool is_retried_signal(struct listings *listings, struct code_address place) {
    struct listing *listing = listing_at(listings, place);
    uint32_t index = listing != NULL ? listing_index(listing, place.offset) : 0;
    if (listing == NULL || index == listing->all.count || listing->all.items[index].slot == 0)
        return false;
    const char *name = imports_name(
        listings->imports, (struct code_address){place.module, listing->all.items[index].slot});
    return name != NULL && is_signal(name) && call_is_retried(listings, listing, index);
}

uint32_t signal_flags_at(struct listings *listings, struct map *known, struct code_address place) {
    place.offset--;
    if (!may_signal(&(struct search){listings, known}, place, 0))
        return 0;
    return TRACE_MAY_SIGNAL | (is_retried_signal(listings, place) ? TRACE_RETRIED : 0);
}
