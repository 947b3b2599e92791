/* The bytes that single witnesses have an eye on: those that their later phases touch, where a
 * write could land between a read and its writer, and those of a race's first side. Set
 * `schedules`; the rest starts zeroed. */
#ifndef SNARL_CHECK_WATCHES_H
#define SNARL_CHECK_WATCHES_H

#include "analyzer/check/pieces.h"
#include "analyzer/check/schedules.h"

struct watches {
    struct schedules *schedules;
    struct map granules; /* -> a vector of watches */
};

/* The current event of `reader` may have read this piece from `writer`, or with no event there,
 * from nothing in the trace. A merged write of the segment that starts at `spared` does
 * not count as intervening. */
void watches_read(struct watches *watches, const struct checked_thread *reader, struct piece piece,
                  struct event_ref writer, struct event_ref spared,
                  const struct checked_read *read);

/* `segment` is the first access of its segment if the write is merged, or else no event. */
void watches_write(struct watches *watches, const struct event *event, struct piece piece,
                   struct event_ref segment);

/* The access is a side of this witness. Sets `sides_conflict` if it conflicts with the other. */
void watches_side(struct watches *watches, uint32_t witness, const struct event *event);

/* The piece starts a new life. */
void watches_forget(struct watches *watches, struct piece piece);

void watches_free(struct watches *watches);

#endif
