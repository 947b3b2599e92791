#include "analyzer/detect/waits/wait_suspects.h"

#include "support/hash.h"

enum { PLACES_PER_KEY = 4 };

static bool is_same(const struct wait_suspect *one, const struct wait_suspect *other) {
    return same_event(one->sides[0].event, other->sides[0].event) &&
           same_event(one->sides[1].event, other->sides[1].event);
}

void wait_suspects_add(struct wait_suspects *suspects, const struct wait_suspect *suspect) {
    uint64_t key = hash_combine(hash_number(suspect->flaw),
                                pair_key(suspect->sides[0].site, suspect->sides[1].site));
    size_t first = map_get(&suspects->places, key);
    if (first == 0) {
        first = suspects->all.count + 1;
        map_put(&suspects->places, key, first);
        vector_slot(&suspects->all, suspects->all.count + PLACES_PER_KEY - 1);
    }
    struct wait_suspect *place = &suspects->all.items[first - 1];
    for (int i = 1; i < PLACES_PER_KEY && place->flaw != FLAW_NONE && !is_same(place, suspect); i++)
        place++;
    *place = *suspect;
    if (suspect->address != 0)
        map_put(&suspects->addresses, suspect->address, true);
}

void wait_suspects_review(struct wait_suspects *suspects, const struct event *event,
                          bool (*is_cleared)(const void *context,
                                             const struct wait_suspect *suspect,
                                             const struct event *event),
                          const void *context) {
    if (map_get(&suspects->addresses, event->address) == 0)
        return;
    bool is_any_left = false;
    vector_each (suspect, &suspects->all) {
        if (suspect->flaw == FLAW_NONE || suspect->address != event->address)
            continue;
        if (is_cleared(context, suspect, event))
            suspect->flaw = FLAW_NONE;
        else
            is_any_left = true;
    }
    if (!is_any_left)
        map_remove(&suspects->addresses, event->address);
}

void wait_suspects_free(struct wait_suspects *suspects) {
    vector_free(&suspects->all);
    map_free(&suspects->places);
    map_free(&suspects->addresses);
}
