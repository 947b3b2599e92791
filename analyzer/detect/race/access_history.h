/* The race check against a clock, for every pair of source lines.
 *
 * Each variable has its frontier, which decides whether an access races, and the latest accesses
 * from each line and caller, which are only searched when it does. Set `races.analysis`; the rest
 * starts zeroed. */
#ifndef SNARL_RACE_ACCESS_HISTORY_H
#define SNARL_RACE_ACCESS_HISTORY_H

#include "analyzer/detect/race/frontier.h"
#include "analyzer/detect/race/races.h"

/* Here an access's label stands for its kind, source line and caller, and is never 0. */
struct variable_history {
    struct frontier frontier;
    struct access_set *by_label; /* a hash table */
    uint32_t count, capacity;
};

struct access_history {
    struct races races;
    VECTOR(struct variable_history) variables;
    VECTOR(uint32_t) site_labels; /* by site and kind; 0 until asked for */
    struct map line_labels;
};

uint32_t access_history_find_label(struct access_history *history, const struct event *event);
struct access_set *access_history_find_set(struct variable_history *variable, uint32_t label);
void access_history_add_races(struct access_history *history, const struct event *event,
                              struct past past);
void access_history_forget(struct variable_history *variable);

static inline size_t label_home(const struct variable_history *variable, uint32_t label) {
    return label / ACCESS_KINDS & (variable->capacity - 1);
}

static inline size_t access_history_label_index(const struct event *event) {
    return (size_t)event->site * ACCESS_KINDS + access_kind_of(event);
}

/* The tables by label outgrow the cache, so this starts to fetch what a later event of the batch
 * will need. For one that is no access it fetches something harmless, which beats a branch. Unless
 * it is inlined early, gcc takes it for a function without effect and drops the call. */
ALWAYS_INLINE void access_history_look_ahead(const struct access_history *history,
                                             const struct event *event, const struct event *end) {
    enum { DISTANCE = 12 };
    if (end - event <= DISTANCE)
        return;
    event += DISTANCE;
    size_t index = access_history_label_index(event);
    if (event->id >= history->variables.count || index >= history->site_labels.count)
        return;
    const struct variable_history *variable = &history->variables.items[event->id];
    size_t home = label_home(variable, history->site_labels.items[index]);
    __builtin_prefetch((void *)((uintptr_t)variable->by_label + home * sizeof *variable->by_label));
}

/* Notes the races of a read or write with earlier accesses that `clock` does not cover, and
 * remembers it. Returns whether there were any. */
static inline bool access_history_add(struct access_history *history, const struct event *event,
                                      struct clock clock) {
    struct variable_history *variable = vector_slot(&history->variables, event->id);
    if (unlikely(event->flags & EVENT_FRESH))
        access_history_forget(variable);

    struct access access = access_of(event), rival;
    uint32_t *label = vector_slot(&history->site_labels, access_history_label_index(event));
    if (unlikely(*label == 0))
        *label = access_history_find_label(history, event);
    access.label = *label;

    struct past past = {clock, event->thread};
    bool races = frontier_add(&variable->frontier, access, past, &rival);
    if (unlikely(races))
        access_history_add_races(history, event, past);

    size_t home = label_home(variable, access.label);
    bool at_home = variable->capacity > 0 && variable->by_label[home].newest.label == access.label;
    access_set_add(likely(at_home) ? &variable->by_label[home]
                                   : access_history_find_set(variable, access.label),
                   access, past);
    return races;
}

void access_history_free(struct access_history *history);

#endif
