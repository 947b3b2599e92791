/* The era that each word is in; see replay/eras.h. They start zeroed. */
#ifndef SNARL_SCREEN_WORD_ERAS_H
#define SNARL_SCREEN_WORD_ERAS_H

#include "analyzer/replay/eras.h"

struct word_eras {
    struct era latest;
    struct shadow numbers;
};

/* Takes each range that starts a life. */
void word_eras_renew(struct word_eras *eras, uint64_t begin, uint64_t end);

/* Adds those of the range's words to the set. */
void word_eras_mark(const struct word_eras *eras, uint64_t begin, uint64_t end,
                    struct era_set *set);

#endif
