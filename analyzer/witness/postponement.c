#include "analyzer/witness/postponement.h"

#include "analyzer/witness/tails.h"

bool postponements_add(struct postponements *postponements, const struct reversal *reversal,
                       size_t search) {
    const struct history *history = reversal->cut->history;
    uint32_t thread = reversal->first_swapped.thread, through = reversal->cut->through[thread];
    struct postponement added = {
        .search = search,
        .thread = thread,
        .first = history_section(history, reversal->first_swapped).acquire,
        .reads_through = goal_reads_through(reversal->goal, history, thread, through),
    };
    if (postponements->all.count == POSTPONEMENTS_MAX ||
        timeline_has_ambiguous_read(&history->threads.items[thread], added.first,
                                    added.reads_through) ||
        !tails_witness(reversal, 1, &added.witness))
        return false;

    uint64_t bit = UINT64_C(1) << postponements->all.count;
    vector_push(&postponements->all, added);
    map_put(&postponements->by_thread, thread, map_get(&postponements->by_thread, thread) | bit);
    postponements->in_tail |= bit;
    return true;
}

static bool runs_before_tail(const struct postponement *postponement, const struct event *event) {
    const struct witness_step *steps = postponement->witness.steps.items;
    size_t count = postponement->witness.steps.count - 1;
    size_t found = first_index(i, 0, count, steps[i].thread >= event->thread);
    return found < count && steps[found].thread == event->thread &&
           event->number <= steps[found].through;
}

static void check_write(struct postponements *postponements, const struct event *write) {
    for (uint64_t rest = map_get(&postponements->read, write->id); rest != 0; rest &= rest - 1) {
        struct postponement *postponement = &postponements->all.items[__builtin_ctzll(rest)];
        postponement->has_failed =
            postponement->has_failed || runs_before_tail(postponement, write);
    }
}

/* Those whose tail the event is in. */
static uint64_t tails_at(struct postponements *postponements, const struct event *event) {
    uint64_t tails = 0;
    for (uint64_t rest = map_get(&postponements->by_thread, event->thread) & postponements->in_tail;
         rest != 0; rest &= rest - 1) {
        const struct postponement *postponement = &postponements->all.items[__builtin_ctzll(rest)];
        if (event->number > postponement->reads_through)
            postponements->in_tail &= ~(rest & -rest);
        else if (event->number >= postponement->first)
            tails |= rest & -rest;
    }
    return tails;
}

static void add_bits(struct map *map, uint32_t variable, uint64_t bits) {
    if (bits != 0)
        map_put(map, variable, map_get(map, variable) | bits);
}

static void see_access(struct postponements *postponements, const struct event *event,
                       uint64_t tails) {
    if (event->flags & EVENT_FRESH) {
        map_remove(&postponements->read, event->id);
        map_remove(&postponements->written, event->id);
    }
    if (event->flags & EVENT_BY_CALL)
        return;
    if (tails != 0 && (event->kind == EVENT_READ || (event->flags & EVENT_UPDATE)))
        add_bits(&postponements->read, event->id,
                 tails & ~map_get(&postponements->written, event->id));
    if (event->kind == EVENT_WRITE) {
        check_write(postponements, event);
        if (!(event->flags & EVENT_MERGED))
            add_bits(&postponements->written, event->id, tails);
    }
}

bool postponements_consume(struct postponements *postponements, const struct event *events,
                           size_t count) {
    for (const struct event *event = events; event < events + count; event++) {
        if (event_is_variable(event))
            see_access(postponements, event, tails_at(postponements, event));
        else if (event_ends_segment(event))
            tails_at(postponements, event);
    }
    return postponements->in_tail != 0 || postponements->read.count > 0;
}

void postponements_free(struct postponements *postponements) {
    vector_each (postponement, &postponements->all)
        vector_free(&postponement->witness.steps);
    vector_free(&postponements->all);
    map_free(&postponements->by_thread);
    map_free(&postponements->read);
    map_free(&postponements->written);
}
