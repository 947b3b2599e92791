/* May-read-from: the needs of reads whose write a recording cannot tell.
 *
 * A recording orders plain accesses only by their segments. Where happens-before orders a read with
 * all writes of its variable, and the last of those after the others, it saw the last one before it
 * in the trace. Any other read is taken to need each thread's last write up to the end of the
 * read's segment, which may stand later in the trace than the read. */
#ifndef SNARL_WITNESS_READS_FROM_H
#define SNARL_WITNESS_READS_FROM_H

#include "analyzer/witness/needs.h"

struct reads_from;

struct reads_from *reads_from_new(struct needs *needs);
void reads_from_free(struct reads_from *reads_from);

/* For an access to a candidate variable; no other variable has unordered accesses. A read
 * that may have seen a write also needs the writes that this has `carried`. */
void reads_from_access(struct reads_from *reads_from, const struct event *event,
                       struct clock carried);
/* For every event that is no access. */
void reads_from_synchronize(struct reads_from *reads_from, const struct event *event);

/* Adds the needs of the thread's reads, out of order. `last` ends the segment, or is NONE at the
 * end of the trace. Returns false if it has to keep them for later. */
bool reads_from_end_segment(struct reads_from *reads_from, uint32_t thread, uint32_t last);

#endif
