/* The clocks that a thread had at its latest releases. Whoever comes after one of its writes also
 * comes after what the thread followed then. Only changes are kept, and only so many. */
#ifndef SNARL_SCREEN_PASTS_H
#define SNARL_SCREEN_PASTS_H

#include "analyzer/replay/clock.h"
#include "support/vector.h"

struct dated_past {
    uint32_t time;
    struct clock clock;
};

/* They start zeroed. */
struct pasts {
    VECTOR(struct dated_past) ring;
    uint32_t count; /* of all that were added */
    struct clock_node *latest;
};

void pasts_add_changed(struct pasts *pasts, uint32_t time, struct clock clock);

/* For the release that ends `time`. */
static inline void pasts_add(struct pasts *pasts, uint32_t time, struct clock clock) {
    if (clock.root != pasts->latest)
        pasts_add_changed(pasts, time, clock);
}

/* What is known to precede the end of `time`; perhaps nothing. */
struct clock pasts_at(const struct pasts *pasts, uint32_t time);

void pasts_free(struct pasts *pasts);

#endif
