/* Finds the name that a misspelt word most likely means. */
#ifndef SNARL_SUPPORT_SPELLING_H
#define SNARL_SUPPORT_SPELLING_H

#include <stddef.h>

/* Set `word`; the rest starts zeroed. */
struct spelling {
    const char *word;
    const char *nearest; /* NULL while no name is close enough */
    size_t distance;
};

void spelling_consider(struct spelling *spelling, const char *name);

#endif
