#include "analyzer/detect/race/access_history.h"

#include "support/hash.h"

uint32_t access_history_find_label(struct access_history *history, const struct event *event) {
    struct program *program = analysis_program(history->races.analysis);
    uint64_t key = pair_key(program_line(program, event->site), access_kind_of(event)) +
                   caller_of_site(program, event->site);
    if (map_get(&history->line_labels, key) == 0)
        map_put(&history->line_labels, key,
                (history->line_labels.count + 1) * ACCESS_KINDS + access_kind_of(event));
    return (uint32_t)map_get(&history->line_labels, key);
}

/* The label's set, else an empty one, else NULL. */
static struct access_set *probe(const struct variable_history *variable, uint32_t label) {
    size_t home = label_home(variable, label), step = hash_number(label) | 1;
    for (size_t i = 0; i < variable->capacity; i++) {
        struct access_set *set = &variable->by_label[(home + i * step) & (variable->capacity - 1)];
        if (set->newest.label == label || set->newest.label == 0)
            return set;
    }
    return NULL;
}

static void grow(struct variable_history *variable) {
    struct access_set *old = variable->by_label;
    uint32_t old_capacity = variable->capacity;
    variable->capacity = old_capacity > 0 ? 2 * old_capacity : 2;
    variable->by_label = allocate(variable->capacity, sizeof *old);
    for (size_t i = 0; i < old_capacity; i++)
        if (old[i].newest.label != 0)
            *probe(variable, old[i].newest.label) = old[i];
    deallocate(old);
}

struct access_set *access_history_find_set(struct variable_history *variable, uint32_t label) {
    struct access_set *set = probe(variable, label);
    if (set != NULL && set->newest.label == label)
        return set;
    if (++variable->count > variable->capacity - variable->capacity / 8)
        grow(variable);
    return probe(variable, label);
}

void access_history_add_races(struct access_history *history, const struct event *event,
                              struct past past) {
    const struct variable_history *variable = &history->variables.items[event->id];
    for (size_t i = 0; i < variable->capacity; i++) {
        struct access_set *set = &variable->by_label[i];
        if (!kinds_conflict(kind_of(&set->newest), access_kind_of(event)))
            continue;
        const struct access *rival = access_set_concurrent(set, past);
        if (rival != NULL)
            races_add(&history->races, rival, event);
    }
}

void access_history_forget(struct variable_history *variable) {
    frontier_clear(&variable->frontier);
    for (size_t i = 0; i < variable->capacity; i++)
        access_set_clear(&variable->by_label[i]);
    deallocate(variable->by_label);
    *variable = (struct variable_history){0};
}

void access_history_free(struct access_history *history) {
    vector_each (variable, &history->variables)
        access_history_forget(variable);
    vector_free(&history->variables);
    vector_free(&history->site_labels);
    map_free(&history->line_labels);
    races_free(&history->races);
}
