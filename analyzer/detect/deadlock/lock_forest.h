/* Each thread's lock tree: a lock hangs below the latest one that the thread still held when it
 * took it. Only the first threads, and the first nodes of each, are kept. */
#ifndef SNARL_DEADLOCK_LOCK_FOREST_H
#define SNARL_DEADLOCK_LOCK_FOREST_H

#include "analyzer/model/event.h"
#include "support/map.h"
#include "support/vector.h"

enum { LOCK_TREE_LIMIT = 32, LOCK_TREE_NODES = 60, LOCK_TREE_DEPTH = 10 };

struct lock_tree_node {
    uint32_t lock, site;
    uint32_t parent; /* an earlier node, or NONE */
    uint32_t depth;
    uint64_t count;
};

struct lock_tree {
    uint32_t thread;
    VECTOR(struct lock_tree_node) nodes;
    bool is_cut;

    struct map children;   /* pair_key(parent, lock) -> 1 + a node */
    VECTOR(uint32_t) open; /* the nodes of the locks held, oldest first */
    uint32_t left_out;     /* locks held that have no node; nor has any that is taken meanwhile */
};

/* A zeroed forest is empty. */
struct lock_forest {
    VECTOR(struct lock_tree) trees;
    VECTOR(uint32_t) ranks; /* by thread: 1 + its place among those that took a lock */
    uint32_t thread_count;  /* of those, with or without a tree */
};

void lock_forest_acquire(struct lock_forest *forest, const struct event *event);
void lock_forest_release(struct lock_forest *forest, const struct event *event);
void lock_forest_free(struct lock_forest *forest);

#endif
