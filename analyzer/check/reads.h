/* The rule of reads: in every witness, each read sees the write that it saw in the trace.
 *
 * In a recording, an access happened between its place in the trace and the end of its segment. So
 * one access is surely before another only within a thread, or if its segment had ended by the
 * other's place. A read needs every write that is neither surely after it, nor surely overwritten
 * before it.
 *
 * A read that is let go hands that need on with its value, to the reads that decide on it. */
#ifndef SNARL_CHECK_READS_H
#define SNARL_CHECK_READS_H

#include "analyzer/check/segments.h"
#include "analyzer/check/watches.h"
#include "analyzer/replay/clock.h"
#include "analyzer/replay/shadow.h"

struct reads {
    struct schedules *schedules;
    bool is_total_order;
    struct segments segments;
    struct watches watches;
    struct shadow granules;       /* a cell for each granule: a pointer to its records */
    struct checked_read read;     /* of the present access */
    VECTOR(struct clock) carried; /* by thread: the reads and writes behind its next write */
};

void reads_init(struct reads *reads, struct schedules *schedules, bool is_total_order);

/* Takes an EVENT_READ_RANGE or EVENT_WRITE_RANGE. */
void reads_access(struct reads *reads, const struct event *event);
void reads_forget(struct reads *reads, const struct event *event);

/* The access, which reads_access() has had, is a side of this witness. */
void reads_add_side(struct reads *reads, uint32_t witness, const struct event *event);

void reads_free(struct reads *reads);

#endif
