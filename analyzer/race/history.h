/* The race check against a clock, for every pair of source lines.
 *
 * Each variable has its frontier, which decides whether an access races, and the latest accesses
 * from each line, which are only searched when it does. Set `races.analysis`; the rest starts
 * zeroed. */
#ifndef SNARL_RACE_HISTORY_H
#define SNARL_RACE_HISTORY_H

#include "analyzer/race/frontier.h"
#include "analyzer/race/races.h"

/* A label is a dense number, from 1, for a source line and a kind of access. */
struct variable_history {
    struct frontier frontier;
    struct access_set *by_label; /* a hash table, in which a label's home is its low bits */
    uint32_t count, capacity;
};

struct history {
    struct races races;
    VECTOR(struct variable_history) variables;
    VECTOR(uint32_t) site_labels; /* by site and kind; 0 until asked for */
    struct map line_labels;
};

uint32_t history_find_label(struct history *history, const struct event *event);
struct access_set *history_find_set(struct variable_history *variable, uint32_t label);
void history_add_races(struct history *history, const struct event *event, struct past past);
void history_forget(struct variable_history *variable);

/* Notes the races of a read or write with earlier accesses that `clock` does not cover, and
 * remembers it. Returns whether there were any. */
static inline bool history_add(struct history *history, const struct event *event,
                               struct clock clock) {
    struct variable_history *variable = vector_slot(&history->variables, event->id);
    if (unlikely(event->flags & EVENT_FRESH))
        history_forget(variable);

    struct access access = access_of(event), rival;
    uint32_t *label =
        vector_slot(&history->site_labels, (size_t)event->site * ACCESS_KINDS + access.kind);
    if (unlikely(*label == 0))
        *label = history_find_label(history, event);
    access.label = *label & (UINT32_MAX >> 2);

    struct past past = {clock, event->thread};
    bool races = frontier_add(&variable->frontier, access, past, &rival);
    if (unlikely(races))
        history_add_races(history, event, past);

    size_t home = access.label & (variable->capacity - 1);
    bool at_home = variable->capacity > 0 && variable->by_label[home].newest.label == access.label;
    access_set_add(likely(at_home) ? &variable->by_label[home]
                                   : history_find_set(variable, access.label),
                   access, past);
    return races;
}

void history_free(struct history *history);

#endif
