/* The races that one engine has met in a pass: the first of each instance, and how many followed at
 * its pair of source lines. Set `analysis` and `doubts`; the rest starts zeroed. */
#ifndef SNARL_RACE_RACES_H
#define SNARL_RACE_RACES_H

#include "analyzer/detect/race/access.h"
#include "analyzer/detect/race/doubts.h"
#include "analyzer/engine/engine.h"
#include "analyzer/engine/sieve.h"

struct race {
    struct side sides[2];
    uint64_t address, subject, count;
    uint32_t doubt; /* from doubts_between() */
    bool earlier_writes;
};

struct racing_lines {
    struct sieve sieve;
    size_t latest; /* the race that counts those which are no new instance */
    struct event_ref last_counted;
};

struct races {
    struct analysis *analysis;
    const struct doubts *doubts; /* or NULL */
    VECTOR(struct race) all;
    VECTOR(struct racing_lines) lines;
    struct map line_index;          /* 1 + an index */
    struct known_subject *subjects; /* a cache */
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
