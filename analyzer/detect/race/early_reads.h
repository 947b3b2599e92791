/* In a recording, a read may have seen a write that stands later in the trace, if the read's
 * segment was still open there. A pass cannot order the read after that write in time, so the races
 * that such an edge would have ordered are taken out afterwards. Only the first such edge of
 * each instance counts. A zeroed one is ready for use. */
#ifndef SNARL_RACE_EARLY_READS_H
#define SNARL_RACE_EARLY_READS_H

#include "analyzer/detect/race/races.h"

struct early_read {
    struct event_ref read;
    struct moment write;
    uint64_t address;
};

struct early_reads {
    VECTOR(struct early_read) all;
    VECTOR(uint32_t) last_synchronised; /* by thread */
    size_t races_seen;
};

/* Takes any event but a variable's. */
static inline void early_reads_end_segment(struct early_reads *reads, const struct event *event) {
    if (event->kind >= EVENT_ACQUIRE && event->kind != EVENT_TIME)
        *vector_slot(&reads->last_synchronised, event->thread) = event->number;
}

/* Looks at the races that an access with this clock has just added. */
void early_reads_note(struct early_reads *reads, const struct races *races, struct clock clock);

void early_reads_drop_consequences(const struct early_reads *reads, struct races *races);

void early_reads_free(struct early_reads *reads);

#endif
