/* The sets of source lines that have a cycle already, and the lines of the path being tried.
 *
 * Each pair of lines gets a cycle of two threads if there is one. A longer cycle is only worth
 * having if its lines do not include all those of an earlier one, whose fix may well remove it.
 * A zeroed struct is empty. */
#ifndef SNARL_DEADLOCK_LINE_SETS_H
#define SNARL_DEADLOCK_LINE_SETS_H

#include "analyzer/detect/deadlock/graph.h"
#include "support/map.h"

struct line_use {
    uint32_t on_path;
    number_list sets; /* those that have this line */
};

struct line_sets {
    VECTOR(struct line_use) lines;
    number_list path;     /* its distinct lines */
    number_list missing;  /* by set: how many of its lines the path lacks */
    uint32_t whole_count; /* sets that lack none */
    struct map pairs;     /* the sets of one or two lines */
};

/* The path is a stack. Returns the work done, in steps. */
size_t line_sets_push(struct line_sets *sets, uint32_t line);
void line_sets_pop(struct line_sets *sets, uint32_t line);

/* Adds the set of the path's lines. */
void line_sets_add_path(struct line_sets *sets);

/* Whether the path's lines include a whole set. */
static inline bool line_sets_restated(const struct line_sets *sets) {
    return sets->whole_count > 0;
}

/* Whether there is a set of exactly these lines, which may be the same. */
bool line_sets_have_pair(const struct line_sets *sets, uint32_t one, uint32_t other);

void line_sets_free(struct line_sets *sets);

#endif
