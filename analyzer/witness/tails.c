#include "analyzer/witness/tails.h"

/* The last event before each tail. */
typedef VECTOR(struct event_ref) stop_list;

static struct event_ref *find_stop(const stop_list *stops, uint32_t thread) {
    vector_each (stop, stops)
        if (stop->thread == thread)
            return stop;
    return NULL;
}

static stop_list list_stops(const struct reversal *reversal) {
    stop_list stops = {0};
    vector_each (pinned, &reversal->pinned) {
        struct section section = history_section(reversal->cut->history, *pinned);
        if (!cut_has_rival_from(reversal->cut, *pinned, section.order))
            continue;
        struct event_ref *stop = find_stop(&stops, pinned->thread);
        if (stop == NULL)
            vector_push(&stops, (struct event_ref){pinned->thread, section.acquire - 1});
        else if (section.acquire <= stop->number)
            stop->number = section.acquire - 1;
    }
    return stops;
}

static uint32_t limit_of(const struct cut *cut, const stop_list *stops, uint32_t thread) {
    const struct event_ref *stop = find_stop(stops, thread);
    return stop != NULL ? stop->number : cut->through[thread];
}

static bool stays_within(const struct reversal *reversal, const stop_list *stops) {
    vector_each (thread, &reversal->scratch->threads)
        if (reversal->scratch->through[*thread] > limit_of(reversal->cut, stops, *thread))
            return false;
    return true;
}

/* Whether the tail after `stop` has a section that excludes this one. */
static bool tail_needs(struct cut *cut, struct event_ref stop, struct section_ref open) {
    const struct history *history = cut->history;
    uint32_t lock = history_section(history, open).lock;
    for (uint32_t i = history->first_users[lock]; i < history->first_users[lock + 1]; i++) {
        if (history->users[i].thread != stop.thread)
            continue;
        struct section_ref rival = cut_last_rival(cut, open, &history->users[i]);
        if (rival.index != NONE && history_section(history, rival).acquire > stop.number)
            return true;
    }
    return false;
}

/* Its locks must be free, and those that it keeps must not be needed by the tails to come. */
static bool can_run_next(const struct reversal *reversal, const stop_list *stops,
                         struct event_ref stop) {
    vector_each (open, &reversal->scratch->open)
        if (cut_leaves_open(reversal->scratch, *open) && tail_needs(reversal->cut, stop, *open))
            return false;
    vector_each (pinned, &reversal->pinned)
        vector_each (other, stops)
            if (pinned->thread == stop.thread && tail_needs(reversal->cut, *other, *pinned))
                return false;
    return true;
}

static bool run_next_tail(const struct reversal *reversal, stop_list *stops,
                          struct witness_step *step) {
    vector_each (stop, stops) {
        if (!can_run_next(reversal, stops, *stop))
            continue;
        step->thread = stop->thread;
        step->through = reversal->cut->through[stop->thread];
        *stop = stops->items[--stops->count];
        cut_add(reversal->scratch, (struct event_ref){step->thread, step->through});
        return stays_within(reversal, stops);
    }
    return false;
}

bool tails_witness(const struct reversal *reversal, size_t most_tails, struct witness *witness) {
    struct cut *cut = reversal->cut, *rest = reversal->scratch;
    stop_list stops = list_stops(reversal);
    cut_clear(rest);
    vector_each (thread, &cut->threads)
        cut_add(rest, (struct event_ref){*thread, limit_of(cut, &stops, *thread)});
    cut_close(rest);
    bool can_run = stops.count <= most_tails && stays_within(reversal, &stops);
    if (can_run)
        cut_witness(rest, witness);
    for (struct witness_step step = {.phase = 1}; can_run && stops.count > 0; step.phase++) {
        can_run = run_next_tail(reversal, &stops, &step);
        vector_push(&witness->steps, step);
    }
    if (!can_run)
        vector_free(&witness->steps);
    vector_free(&stops);
    return can_run;
}
