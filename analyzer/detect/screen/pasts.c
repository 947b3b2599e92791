#include "analyzer/detect/screen/pasts.h"

/* One that is crowded out only adds candidates. */
enum { PASTS_KEPT = 512 };

void pasts_add_changed(struct pasts *pasts, uint32_t time, struct clock clock) {
    struct dated_past *past = vector_slot(&pasts->ring, pasts->count++ % PASTS_KEPT);
    past->time = time;
    clock_assign(&past->clock, clock);
    pasts->latest = clock.root;
}

struct clock pasts_at(const struct pasts *pasts, uint32_t time) {
    const struct dated_past *ring = pasts->ring.items;
    size_t oldest = pasts->count - pasts->ring.count;
    size_t end = first_index(i, oldest, pasts->count, ring[i % PASTS_KEPT].time > time);
    return end > oldest ? ring[(end - 1) % PASTS_KEPT].clock : (struct clock){0};
}

void pasts_free(struct pasts *pasts) {
    vector_each (past, &pasts->ring)
        clock_clear(&past->clock);
    vector_free(&pasts->ring);
}
