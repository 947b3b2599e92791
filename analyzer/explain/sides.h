/* What each thread of a instance does. */
#ifndef SNARL_EXPLAIN_SIDES_H
#define SNARL_EXPLAIN_SIDES_H

#include "analyzer/explain/describe.h"
#include "analyzer/explain/details.h"

/* An instance, with all that is needed to put it into words. */
struct evidence {
    struct describer *describer;
    const struct instance *instance;
    const struct instance_details *details;
};

const struct side_account *describe_side(const struct evidence *evidence, size_t index);

/* Phrases that follow a thread's label: "writes 4 bytes", "takes `mutex`". */
void text_add_side_action(struct text *text, const struct evidence *evidence, size_t index);
void text_add_event_action(struct text *text, struct describer *describer,
                           const struct event *event);

bool is_descriptor(struct program *program, uint64_t address);

/* The side's hold of that lock, or NULL. */
const struct held_lock *side_hold(const struct side_details *side, uint32_t lock);

#endif
