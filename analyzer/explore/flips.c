#include "analyzer/explore/flips.h"

enum {
    CONFLICT_LIMIT = 8192,
    PLAIN_TRIES = 2, /* one with each ending, at the first visit */
};

void flips_learn(struct flips *flips, const struct run_outcome *outcome) {
    for (size_t i = 0; i < CONFLICT_SLOTS; i++) {
        const struct conflict *seen = &outcome->conflicts[i];
        if (seen->visits == 0)
            continue;
        uint64_t key = hash_combine(seen->first, seen->second);
        uint64_t place = map_get(&flips->places, key);
        if (place == 0 && flips->conflicts.count < CONFLICT_LIMIT) {
            vector_push(&flips->conflicts, (struct known_conflict){*seen, 0});
            map_put(&flips->places, key, flips->conflicts.count);
        } else if (place != 0 && seen->visits > flips->conflicts.items[place - 1].conflict.visits) {
            flips->conflicts.items[place - 1].conflict = *seen;
        }
    }
}

struct flip flips_next(struct flips *flips, uint64_t random) {
    struct known_conflict *next = NULL;
    size_t count = flips->conflicts.count;
    for (size_t i = 0; i < count; i++) {
        struct known_conflict *known = &flips->conflicts.items[(random % count + i) % count];
        if (next == NULL || known->tries < next->tries)
            next = known;
    }
    if (next == NULL)
        return (struct flip){0};
    bool starts_late = next->tries >= PLAIN_TRIES && hash_combine(random, 1) % 2 == 0;
    return (struct flip){.conflict = next->conflict,
                         .passing =
                             starts_late ? hash_combine(random, 2) % next->conflict.visits : 0,
                         .follows_at_once = next->tries++ % 2 == 1};
}

void flips_free(struct flips *flips) {
    vector_free(&flips->conflicts);
    map_free(&flips->places);
}
