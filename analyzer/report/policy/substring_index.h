/* Finds which of many patterns could match a string, by a literal piece of each. It spares trying
 * every suppression on every finding. */
#ifndef SNARL_POLICY_SUBSTRING_INDEX_H
#define SNARL_POLICY_SUBSTRING_INDEX_H

#include "support/map.h"
#include "support/vector.h"

typedef VECTOR(size_t) owner_list;

struct substring_node {
    owner_list owners; /* of the substring that ends here */
    size_t last_search;
};

/* A trie. A zeroed one is empty. */
struct substring_index {
    VECTOR(struct substring_node) nodes;
    struct map children; /* by node and byte */
    size_t searches;
    owner_list found; /* in any order, perhaps repeated */
};

/* Adds the longest piece between `wildcards` in the first `length` bytes of `pattern`. If there is
 * none, every search finds this owner. */
void substring_index_add(struct substring_index *index, size_t owner, const char *pattern,
                         size_t length, const char *wildcards);
/* Starts `found` anew. */
void substring_index_begin(struct substring_index *index);
/* Adds to `found` the owners of what occurs in the string, which may be NULL. */
void substring_index_search(struct substring_index *index, const char *string);
void substring_index_free(struct substring_index *index);

#endif
