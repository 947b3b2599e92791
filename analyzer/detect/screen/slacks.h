/* A block is allocated right after its slack, and may end within a word. Neither renews all of that
 * word, so it would keep its history, and its next owner would seem to race with the last.
 *
 * These are the rests of words that have begun a life, and have not been touched since. One that is
 * crowded out only adds candidates. They start zeroed. */
#ifndef SNARL_SCREEN_SLACKS_H
#define SNARL_SCREEN_SLACKS_H

#include "analyzer/replay/shadow.h"

struct slacks {
    size_t count;
    uint64_t starts[8];
};

static inline void slacks_touch(struct slacks *slacks, uint64_t begin, uint64_t end) {
    for (size_t i = slacks->count; unlikely(i > 0); i--)
        if (slacks->starts[i - 1] < end && begin < next_word(slacks->starts[i - 1]))
            slacks->starts[i - 1] = slacks->starts[--slacks->count];
}

/* [begin, end) starts a life. Returns how far memory is new from `begin` on. */
static inline uint64_t slacks_renew(struct slacks *slacks, uint64_t begin, uint64_t end) {
    for (size_t i = 0; i < slacks->count; i++)
        if (slacks->starts[i] == end)
            end = next_word(end);
    slacks_touch(slacks, begin, end);
    if (begin % WORD_SIZE != 0 && next_word(begin) <= end) {
        slacks->count %= COUNT_OF(slacks->starts);
        slacks->starts[slacks->count++] = begin;
    }
    return end;
}

#endif
