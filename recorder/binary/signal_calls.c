#include "recorder/binary/signal_calls.h"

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
    return listing_index(listing, transfer->target) == listing->all.count &&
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

bool function_may_signal(struct listings *listings, struct map *known, struct code_address place) {
    return may_signal(&(struct search){listings, known},
                      (struct code_address){place.module, place.offset - 1}, 0);
}
