/* A trace's addresses have 47 bits, and those of aarch64 have 48. Linux uses a few narrow regions
 * of that space, so the collector lays its upper half over the lower as it writes, and checks that
 * no two regions in use meet. */
#ifndef SNARL_RECORDER_COLLECTOR_FOLDING_H
#define SNARL_RECORDER_COLLECTOR_FOLDING_H

#include "traceformat/event.h"

/* Starts zeroed. */
struct folding {
    uint64_t slices[2]; /* for each half, a bit for each 64th that was used */
};

/* Gives the event the address that it has in the trace. False if that may stand for two. */
bool fold_event(struct folding *folding, struct trace_event *event);

#endif
