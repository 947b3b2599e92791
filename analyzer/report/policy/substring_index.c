#include "analyzer/report/policy/substring_index.h"

#include <string.h>

/* It bounds the work at each byte. A longer piece keeps its end, since paths and qualified names
 * share their starts. */
enum { LENGTH_LIMIT = 32 };

static uint64_t child_key(size_t node, char byte) {
    return (uint64_t)node << 8 | (unsigned char)byte;
}

void substring_index_add(struct substring_index *index, size_t owner, const char *pattern,
                         size_t length, const char *wildcards) {
    size_t end = 0, longest = 0, node = 0;
    for (size_t start = 0, piece; start < length; start += piece + 1) {
        piece = strcspn(pattern + start, wildcards);
        piece = piece < length - start ? piece : length - start;
        if (piece >= longest) {
            end = start + piece;
            longest = piece;
        }
    }
    vector_slot(&index->nodes, node);
    for (size_t i = end - (longest < LENGTH_LIMIT ? longest : LENGTH_LIMIT); i < end; i++) {
        uint64_t key = child_key(node, pattern[i]);
        if (map_get(&index->children, key) == 0) {
            map_put(&index->children, key, index->nodes.count);
            vector_push(&index->nodes, (struct substring_node){0});
        }
        node = map_get(&index->children, key);
    }
    vector_push(&index->nodes.items[node].owners, owner);
}

static void reach(struct substring_index *index, size_t number) {
    struct substring_node *node = vector_slot(&index->nodes, number);
    if (node->last_search == index->searches)
        return;
    node->last_search = index->searches;
    vector_each (owner, &node->owners)
        vector_push(&index->found, *owner);
}

void substring_index_begin(struct substring_index *index) {
    index->found.count = 0;
    index->searches++;
    reach(index, 0);
}

void substring_index_search(struct substring_index *index, const char *string) {
    for (; string != NULL && *string != '\0'; string++) {
        size_t node = 0;
        for (const char *at = string; (node = map_get(&index->children, child_key(node, *at))) != 0;
             at++)
            reach(index, node);
    }
}

void substring_index_free(struct substring_index *index) {
    vector_each (node, &index->nodes)
        vector_free(&node->owners);
    vector_free(&index->nodes);
    map_free(&index->children);
    vector_free(&index->found);
}
