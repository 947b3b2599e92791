/* Finds the name that a misspelt word most likely means. */
#ifndef SNARL_SUPPORT_SPELLING_H
#define SNARL_SUPPORT_SPELLING_H

#include "support/error.h"

#include <stddef.h>

/* Set `word`; the rest starts zeroed. */
struct spelling {
    const char *word;
    const char *nearest; /* NULL while no name is close enough */
    size_t distance;
    char hint[96];
};

void spelling_consider(struct spelling *spelling, const char *name);

/* "did you mean 'NEAREST'?", or `otherwise` if no name is close enough. */
const char *spelling_hint(struct spelling *spelling, const char *otherwise);

/* Fails with "no NOUN 'word'", and the nearest name or else all. `name_at` gives the names from
 * index 0, then NULL. */
bool spelling_refuse(const char *noun, const char *word, const char *(*name_at)(size_t index),
                     struct error *error);

#endif
