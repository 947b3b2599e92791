/* The part of the lock graph that is worth drawing: cycles first, and short chains before long. */
#ifndef SNARL_DEADLOCK_LOCK_EDGES_H
#define SNARL_DEADLOCK_LOCK_EDGES_H

#include "analyzer/detect/deadlock/dependency.h"

enum { LOCK_EDGE_LIMIT = 300 };

typedef VECTOR(uint64_t) count_list;

/* `to` was waited for, first at `site`, while `from` was held. */
struct lock_edge {
    uint32_t from, to, site;
    bool on_cycle;
    uint64_t count;
};

struct lock_edges {
    VECTOR(struct lock_edge) edges;
    bool is_cut;
};

/* `counts` says how often each dependency occurred. None of them may be a join. */
void lock_edges_choose(struct lock_edges *chosen, struct program *program,
                       const dependency_list *dependencies, const count_list *counts);

#endif
