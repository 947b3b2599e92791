/* A baseline lists the findings that a team has accepted for now, so that only new ones fail. */
#ifndef SNARL_POLICY_BASELINE_H
#define SNARL_POLICY_BASELINE_H

#include "analyzer/report/policy/fail_on.h"
#include "support/map.h"

#include <stdio.h>

struct baseline_entry {
    uint64_t key; /* of the id and, from version 2 on, the title */
    struct fixed_finding line;
};

/* A zeroed one is none. */
struct baseline {
    bool is_given;
    struct arena arena;
    VECTOR(struct baseline_entry) entries;
    struct map keys;
};

/* Adds the entries of a file. */
bool baseline_read(struct baseline *baseline, const char *path, struct error *error);
void baseline_free(struct baseline *baseline);

/* Marks the instances that it lists as known, and gives the report a new `baseline` that names what
 * is fixed. */
void baseline_cover(const struct baseline *baseline, struct report *report);

/* Lists the instances of the report, which has a `baseline`, known ones included. Left out are
 * suppressed ones, and suspicions that do not fail: if one of those is ever proved, it is news. */
void baseline_write(FILE *stream, const struct report *report, const struct fail_on *fail_on);

#endif
