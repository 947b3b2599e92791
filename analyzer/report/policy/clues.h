/* Spares trying every suppression on every finding. A suppression's clues are pieces of its
 * patterns, such that any finding that it matches has one of them in one of its strings. */
#ifndef SNARL_POLICY_CLUES_H
#define SNARL_POLICY_CLUES_H

#include "support/map.h"
#include "support/vector.h"

#include <jansson.h>

typedef VECTOR(size_t) clue_owners;

struct clue_node {
    clue_owners owners; /* of the clue that ends here */
    size_t last_search;
};

/* A trie. A zeroed one is empty. */
struct clues {
    VECTOR(struct clue_node) nodes;
    struct map children; /* by node and byte */
    size_t searches;
};

/* Takes as a clue the longest piece between `wildcards` in the first `length` bytes of `pattern`.
 * If there is none, every search gives this owner. */
void clues_add(struct clues *clues, size_t owner, const char *pattern, size_t length,
               const char *wildcards);
/* Sets `owners` to those of the clues in the strings of `value`: in any order, perhaps repeated. */
void clues_search(struct clues *clues, const json_t *value, clue_owners *owners);
void clues_free(struct clues *clues);

#endif
