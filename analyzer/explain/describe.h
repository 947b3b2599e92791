/* Turns replay's numbers into the report's frames, places, threads, locks and memory.
 *
 * Each function that returns JSON returns a new reference. Equal things are described once and
 * shared, so copy one before changing it. */
#ifndef SNARL_EXPLAIN_DESCRIBE_H
#define SNARL_EXPLAIN_DESCRIBE_H

#include "analyzer/explain/census.h"
#include "analyzer/replay/program.h"
#include "analyzer/report/fields.h"

#define MAIN_THREAD "main thread"

/* Set `program`; the rest starts zeroed. */
struct describer {
    struct program *program;
    struct map frames, stacks, sources, threads, locks; /* -> json_t */
};

void describer_free(struct describer *describer);

/* The innermost frame of the site in the user's code. */
json_t *describe_site(struct describer *describer, uint32_t site);
json_t *describe_stack(struct describer *describer, uint32_t site);
json_t *describe_place(struct describer *describer, uint32_t site);
/* The lines around describe_site(). */
json_t *describe_source(struct describer *describer, uint32_t site);

json_t *describe_thread(struct describer *describer, uint32_t thread);
/* `whereabouts` may be NULL. */
json_t *describe_lock(struct describer *describer, uint32_t lock,
                      const struct subject *whereabouts);
json_t *describe_memory(struct describer *describer, const struct subject *memory);

/* For sentences; valid as long as the describer. */
const char *thread_label(struct describer *describer, uint32_t thread);
const char *lock_label(struct describer *describer, uint32_t lock);
/* Adds "queue.c:41". */
void text_add_site(struct text *text, struct describer *describer, uint32_t site);

#endif
