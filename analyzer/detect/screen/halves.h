/* Words whose two halves have a cell each.
 *
 * Neighbouring ints often belong to different threads or locks, and one history for both would make
 * their word a candidate. So a word is halved when an access to one half would blur its history,
 * and made whole again once the halves agree. */
#ifndef SNARL_SCREEN_HALVES_H
#define SNARL_SCREEN_HALVES_H

#include "analyzer/detect/screen/spans.h"

enum { LOWER_HALF = 0x0f, UPPER_HALF = 0xf0 }; /* as bytes of a word */

/* These take a word of a split granule. */
void halves_make(struct spans *spans, struct span *granule, unsigned word);

/* As cell_visit(), for an access to both halves of a halved word. */
unsigned halves_visit(struct visit *visit, struct span *granule, unsigned word, uint8_t bytes,
                      bool writes);

/* A thread's reads of what it wrote are let be, since nearly all such words stay its own. */
static inline bool would_blur(const struct visit *visit, const struct cell *cell, bool writes) {
    if (!writes)
        return cell->write_time == 0 || cell->writer != visit->thread;
    return !cell_has_own_write(visit, cell) || cell->write_locks != visit->held;
}

/* The one cell that the access is for, or NULL if it is for halves_visit(). */
ALWAYS_INLINE struct cell *halves_choose(struct spans *spans, const struct visit *visit,
                                         struct span *granule, unsigned word, uint8_t bytes,
                                         bool writes) {
    struct cell *cell = &granule->words[word];
    if ((bytes & LOWER_HALF) && (bytes & UPPER_HALF))
        return unlikely(cell->flags & CELL_HALVED) ? NULL : cell;
    if (!(cell->flags & CELL_HALVED)) {
        if (!would_blur(visit, cell, writes))
            return cell;
        halves_make(spans, granule, word);
    }
    return bytes & UPPER_HALF ? &granule->uppers[word] : cell;
}

#endif
