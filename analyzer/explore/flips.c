#include "analyzer/explore/flips.h"

enum {
    CONFLICT_LIMIT = 8192,
    PLAIN_TRIES = FLIP_ENDINGS, /* one with each ending, at the first visit */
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
        } else if (place != 0) {
            struct conflict *known = &flips->conflicts.items[place - 1].conflict;
            known->visits = seen->visits > known->visits ? seen->visits : known->visits;
            known->is_midway |= seen->is_midway;
        }
    }
}

/* Threads that only swap at one site are alike, and most strategies swap whole threads often. The
 * rare order is that which comes between two steps of a thread. */
static uint64_t place_in_line(const struct known_conflict *known) {
    const struct conflict *conflict = &known->conflict;
    return (known->tries + 1) *
           (1U + !conflict->is_midway + 2U * (conflict->first == conflict->second));
}

struct flip flips_next(struct flips *flips, uint64_t random) {
    struct known_conflict *next = NULL;
    size_t count = flips->conflicts.count;
    for (size_t i = 0; i < count; i++) {
        struct known_conflict *known = &flips->conflicts.items[(random % count + i) % count];
        if (next == NULL || place_in_line(known) < place_in_line(next))
            next = known;
    }
    if (next == NULL)
        return (struct flip){0};
    bool starts_late = next->tries >= PLAIN_TRIES && hash_combine(random, 1) % 2 == 0;
    return (struct flip){.conflict = next->conflict,
                         .passing =
                             starts_late ? hash_combine(random, 2) % next->conflict.visits : 0,
                         .ending = next->tries++ % FLIP_ENDINGS};
}

void flips_free(struct flips *flips) {
    vector_free(&flips->conflicts);
    map_free(&flips->places);
}
