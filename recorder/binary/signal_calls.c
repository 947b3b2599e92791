#include "recorder/binary/signal_calls.h"

#include <fnmatch.h>

enum answer { UNKNOWN, NO, YES };

static bool is_signal(const char *name) {
    static const char *const patterns[] = {"pthread_cond_signal", "pthread_cond_broadcast",
                                           "cnd_signal", "cnd_broadcast",
                                           "_ZNSt*condition_variable10notify_*"};
    for (size_t i = 0; name != NULL && i < COUNT_OF(patterns); i++)
        if (fnmatch(patterns[i], name, 0) == 0)
            return true;
    return false;
}

bool function_may_signal(struct listings *listings, struct map *known, struct code_address place) {
    const struct listing *listing =
        listing_at(listings, (struct code_address){place.module, place.offset - 1});
    if (listing == NULL)
        return true;
    if (map_get(known, (uintptr_t)listing) == UNKNOWN) {
        bool signals = false;
        vector_each (instruction, &listing->all)
            signals |=
                instruction->slot != 0 &&
                is_signal(imports_name(listings->imports,
                                       (struct code_address){place.module, instruction->slot}));
        map_put(known, (uintptr_t)listing, signals ? YES : NO);
    }
    return map_get(known, (uintptr_t)listing) == YES;
}
