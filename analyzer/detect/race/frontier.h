/* The latest accesses of each kind to one variable: just enough to tell whether the next one races
 * with any earlier one. A zeroed frontier is empty. */
#ifndef SNARL_RACE_FRONTIER_H
#define SNARL_RACE_FRONTIER_H

#include "analyzer/detect/race/access.h"

struct frontier {
    struct access_set plain[2]; /* reads, writes */
    struct access_set *atomic;  /* likewise; NULL until needed */
};

bool frontier_add_slowly(struct frontier *frontier, struct access access, struct past past,
                         struct access *rival);

/* Returns whether the access races, and then sets `rival` to one that it races with. */
static inline bool frontier_add(struct frontier *frontier, struct access access, struct past past,
                                struct access *rival) {
    struct access_set *reads = &frontier->plain[0], *writes = &frontier->plain[ACCESS_WRITES];
    bool is_simple = reads->older == NULL && writes->older == NULL && frontier->atomic == NULL;
    if (unlikely(!is_simple || (kind_of(&access) & ACCESS_ATOMIC) ||
                 !past_includes(past, reads->newest.event) ||
                 !past_includes(past, writes->newest.event)))
        return frontier_add_slowly(frontier, access, past, rival);
    frontier->plain[kind_of(&access)].newest = access;
    return false;
}

void frontier_clear(struct frontier *frontier);

#endif
