/* The races that one engine has met in a pass: the first of each pair of source lines, and how many
 * followed. Set `analysis`; the rest starts zeroed. */
#ifndef SNARL_RACE_RACES_H
#define SNARL_RACE_RACES_H

#include "analyzer/detect/race/access.h"
#include "analyzer/engine/engine.h"

struct race {
    struct side sides[2];
    uint64_t address, count;
    struct event_ref last_counted;
    bool earlier_writes;
};

struct races {
    struct analysis *analysis;
    VECTOR(struct race) all;
    struct map by_lines; /* 1 + an index */
    uint64_t racy_events;
    struct event_ref last_racy;
};

/* Counts a racy event, once however many variables it touches. */
void races_count(struct races *races, const struct event *event);

/* Counts `event` too. */
void races_add(struct races *races, const struct access *earlier, const struct event *event);

/* Hands them to the analysis, each with the confidence, flags and reason of `model`. */
void races_report(const struct races *races, struct instance model);

void races_free(struct races *races);

#endif
