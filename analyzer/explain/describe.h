/* Turns replay's numbers into the report's frames, places, threads, locks and memory. Equal things
 * are described once, and shared. */
#ifndef SNARL_EXPLAIN_DESCRIBE_H
#define SNARL_EXPLAIN_DESCRIBE_H

#include "analyzer/explain/places.h"
#include "analyzer/explain/tracker.h"

#define MAIN_THREAD "main thread"

/* These three give NULL for NONE. `whereabouts` may be NULL. */
const struct thread_account *describe_thread(struct describer *describer, uint32_t thread);
/* As describe_lock(), without the memory that it lies in. */
const struct lock_account *name_lock(struct describer *describer, uint32_t lock,
                                     const struct tracked *whereabouts);
const struct lock_account *describe_lock(struct describer *describer, uint32_t lock,
                                         const struct tracked *whereabouts);
/* `uses` are events on the memory, whose lines may name it. */
const struct memory *describe_memory(struct describer *describer, const struct tracked *tracked,
                                     const struct event *uses, size_t use_count);

/* For sentences. */
const char *thread_label(struct describer *describer, uint32_t thread);
const char *lock_label(struct describer *describer, uint32_t lock);

#endif
