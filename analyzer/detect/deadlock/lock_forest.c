#include "analyzer/detect/deadlock/lock_forest.h"

#include "support/hash.h"

/* NULL for a thread beyond the limit. */
static struct lock_tree *tree_of(struct lock_forest *forest, uint32_t thread) {
    uint32_t *rank = vector_slot(&forest->ranks, thread);
    if (*rank == 0) {
        *rank = ++forest->thread_count;
        if (*rank <= LOCK_TREE_LIMIT)
            vector_push(&forest->trees, (struct lock_tree){.thread = thread});
    }
    return *rank <= LOCK_TREE_LIMIT ? &forest->trees.items[*rank - 1] : NULL;
}

/* NONE if it is new and there is no room for it. */
static uint32_t node_for(struct lock_tree *tree, const struct event *event) {
    uint32_t parent = tree->open.count > 0 ? *vector_last(&tree->open) : NONE;
    uint64_t key = pair_key(parent, event->id);
    uint32_t node = (uint32_t)map_get(&tree->children, key) - 1;
    uint32_t depth = parent != NONE ? tree->nodes.items[parent].depth + 1 : 0;
    if (node != NONE || tree->nodes.count == LOCK_TREE_NODES || depth == LOCK_TREE_DEPTH)
        return node;
    vector_push(&tree->nodes, (struct lock_tree_node){event->id, event->site, parent, depth, 0});
    map_put(&tree->children, key, tree->nodes.count);
    return (uint32_t)tree->nodes.count - 1;
}

void lock_forest_acquire(struct lock_forest *forest, const struct event *event) {
    struct lock_tree *tree = tree_of(forest, event->thread);
    if (tree == NULL)
        return;
    uint32_t node = tree->left_out == 0 ? node_for(tree, event) : NONE;
    if (node == NONE) {
        tree->is_cut = true;
        tree->left_out++;
    } else {
        tree->nodes.items[node].count++;
        vector_push(&tree->open, node);
    }
}

void lock_forest_release(struct lock_forest *forest, const struct event *event) {
    struct lock_tree *tree = tree_of(forest, event->thread);
    if (tree == NULL)
        return;
    size_t kept = 0;
    vector_each (node, &tree->open)
        if (tree->nodes.items[*node].lock != event->id)
            tree->open.items[kept++] = *node;
    tree->left_out -= kept == tree->open.count;
    tree->open.count = kept;
}

void lock_forest_free(struct lock_forest *forest) {
    vector_each (tree, &forest->trees) {
        vector_free(&tree->nodes);
        vector_free(&tree->open);
        map_free(&tree->children);
    }
    vector_free(&forest->trees);
    vector_free(&forest->ranks);
}
