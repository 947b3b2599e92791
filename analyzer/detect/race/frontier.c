#include "analyzer/detect/race/frontier.h"

static struct access_set *set_of(struct frontier *frontier, unsigned kind) {
    return &(kind & ACCESS_ATOMIC ? frontier->atomic : frontier->plain)[kind & ACCESS_WRITES];
}

bool frontier_add_slowly(struct frontier *frontier, struct access access, struct past past,
                         struct access *rival) {
    if ((kind_of(&access) & ACCESS_ATOMIC) && frontier->atomic == NULL)
        frontier->atomic = allocate(2, sizeof *frontier->atomic);
    bool races = false;
    unsigned kinds = frontier->atomic != NULL ? ACCESS_KINDS : ACCESS_ATOMIC;
    for (unsigned kind = 0; kind < kinds; kind++) {
        if (!kinds_conflict(kind, kind_of(&access)))
            continue;
        const struct access *concurrent = access_set_concurrent(set_of(frontier, kind), past);
        if (concurrent != NULL) {
            *rival = *concurrent;
            races = true;
        }
    }
    /* A plain write conflicts with everything, so it can stand for all that precedes it. */
    if (!races && kind_of(&access) == ACCESS_WRITES)
        frontier_clear(frontier);
    access_set_add(set_of(frontier, kind_of(&access)), access, past);
    return races;
}

void frontier_clear(struct frontier *frontier) {
    for (unsigned kind = 0; kind < ACCESS_KINDS; kind++)
        if (!(kind & ACCESS_ATOMIC) || frontier->atomic != NULL)
            access_set_clear(set_of(frontier, kind));
    deallocate(frontier->atomic);
    frontier->atomic = NULL;
}
