/* Says what the program's source would call an address: `forks[1]`, `conn->stats.hits`. */
#ifndef SNARL_EXPLAIN_SOURCE_NAMES_H
#define SNARL_EXPLAIN_SOURCE_NAMES_H

#include "analyzer/explain/places.h"
#include "analyzer/explain/tracker.h"

/* As in struct memory. Either may be NULL. */
struct source_name {
    const char *expression, *member;
};

struct source_name name_in_global(struct describer *describer, const struct memory_name *global);

/* By the type that its block was allocated with, or else by the lines of the events that use it. */
struct source_name name_in_block(struct describer *describer, const struct tracked *tracked,
                                 const struct event *uses, size_t use_count);

#endif
