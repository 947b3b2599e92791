#include "analyzer/report/policy/clues.h"

#include <string.h>

/* It bounds the work at each byte. A longer clue keeps its end, since paths and qualified names
 * share their starts. */
enum { CLUE_LENGTH_LIMIT = 32 };

static uint64_t child_key(size_t node, char byte) {
    return (uint64_t)node << 8 | (unsigned char)byte;
}

static void add_clue(struct clues *clues, size_t owner, const char *start, const char *end) {
    size_t node = 0;
    vector_slot(&clues->nodes, node);
    for (const char *at = end - start > CLUE_LENGTH_LIMIT ? end - CLUE_LENGTH_LIMIT : start;
         at < end; at++) {
        uint64_t key = child_key(node, *at);
        if (map_get(&clues->children, key) == 0) {
            map_put(&clues->children, key, clues->nodes.count);
            vector_push(&clues->nodes, (struct clue_node){0});
        }
        node = map_get(&clues->children, key);
    }
    vector_push(&clues->nodes.items[node].owners, owner);
}

void clues_add(struct clues *clues, size_t owner, const char *pattern, size_t length,
               const char *wildcards) {
    size_t best_start = 0, best_length = 0;
    for (size_t start = 0, piece; start < length; start += piece + 1) {
        piece = strcspn(pattern + start, wildcards);
        piece = piece < length - start ? piece : length - start;
        if (piece >= best_length) {
            best_start = start;
            best_length = piece;
        }
    }
    add_clue(clues, owner, pattern + best_start, pattern + best_start + best_length);
}

static void reach(struct clues *clues, size_t number, clue_owners *owners) {
    struct clue_node *node = &clues->nodes.items[number];
    if (node->last_search == clues->searches)
        return;
    node->last_search = clues->searches;
    vector_each (owner, &node->owners)
        vector_push(owners, *owner);
}

static void search_string(struct clues *clues, const char *string, clue_owners *owners) {
    for (; *string != '\0'; string++) {
        size_t node = 0;
        for (const char *at = string; (node = map_get(&clues->children, child_key(node, *at))) != 0;
             at++)
            reach(clues, node, owners);
    }
}

static void search_value(struct clues *clues, json_t *value, clue_owners *owners) {
    if (json_is_string(value))
        search_string(clues, json_string_value(value), owners);
    for (size_t i = 0; i < json_array_size(value); i++)
        search_value(clues, json_array_get(value, i), owners);
    for (void *at = json_object_iter(value); at != NULL; at = json_object_iter_next(value, at))
        search_value(clues, json_object_iter_value(at), owners);
}

void clues_search(struct clues *clues, const json_t *value, clue_owners *owners) {
    owners->count = 0;
    if (clues->nodes.count == 0)
        return;
    clues->searches++;
    reach(clues, 0, owners);
    search_value(clues, (json_t *)value, owners);
}

void clues_free(struct clues *clues) {
    vector_each (node, &clues->nodes)
        vector_free(&node->owners);
    vector_free(&clues->nodes);
    map_free(&clues->children);
}
