#include "analyzer/witness/cut.h"

/* What a search of a list or a clock counts for. */
enum { SEARCH_STEPS = 8 };

struct cut *cut_new(const struct history *history) {
    struct cut *cut = allocate(1, sizeof *cut);
    cut->history = history;
    cut->through = allocate(history->threads.count + 1, sizeof *cut->through);
    cut->settled = allocate(history->threads.count + 1, sizeof *cut->settled);
    return cut;
}

void cut_clear(struct cut *cut) {
    vector_each (thread, &cut->threads)
        cut->through[*thread] = cut->settled[*thread] = 0;
    cut->threads.count = cut->open.count = 0;
    clock_clear(&cut->taken[0]);
    clock_clear(&cut->taken[1]);
}

void cut_free(struct cut *cut) {
    if (cut == NULL)
        return;
    cut_clear(cut);
    deallocate(cut->through);
    deallocate(cut->settled);
    vector_free(&cut->threads);
    vector_free(&cut->unsettled);
    vector_free(&cut->open);
    vector_free(&cut->changes);
    deallocate(cut);
}

uint32_t cut_through(const struct cut *cut, uint32_t thread) {
    return cut->through[thread];
}

uint64_t cut_steps(const struct cut *cut) {
    return cut->steps;
}

struct cut_mark cut_mark(struct cut *cut) {
    cut->marks++;
    return (struct cut_mark){cut->threads.count,
                             cut->open.count,
                             cut->changes.count,
                             {clock_copy(cut->taken[0]), clock_copy(cut->taken[1])}};
}

void cut_undo(struct cut *cut, struct cut_mark *mark) {
    while (cut->changes.count > mark->changes) {
        struct cut_change change = cut->changes.items[--cut->changes.count];
        cut->through[change.thread] = cut->settled[change.thread] = change.old_through;
    }
    cut->threads.count = mark->threads;
    cut->open.count = mark->open;
    for (size_t i = 0; i < COUNT_OF(cut->taken); i++) {
        clock_clear(&cut->taken[i]);
        cut->taken[i] = mark->taken[i];
    }
    cut->marks--;
}

static inline void demand(struct cut *cut, struct event_ref event, bool blurred) {
    cut->steps++;
    if (blurred)
        event.number = timeline_blur(&cut->history->threads.items[event.thread], event.number);
    uint32_t old = cut->through[event.thread];
    if (event.number <= old)
        return;
    if (old == 0)
        vector_push(&cut->threads, event.thread);
    if (cut->settled[event.thread] == old) {
        vector_push(&cut->unsettled, event.thread);
        if (cut->marks > 0)
            vector_push(&cut->changes, (struct cut_change){event.thread, old});
    }
    cut->through[event.thread] = event.number;
}

static void demand_all(struct cut *cut, struct clock events, bool blurred) {
    struct clock *taken = &cut->taken[blurred];
    for (uint32_t thread = clock_next_later(events, *taken, 0); thread != NONE;
         thread = clock_next_later(events, *taken, thread + 1)) {
        cut->steps += SEARCH_STEPS;
        demand(cut, (struct event_ref){thread, clock_get(events, thread)}, blurred);
    }
    clock_join(taken, events);
}

static inline void meet_need(struct cut *cut, const struct need *need) {
    if (need->source.thread == NONE)
        demand_all(cut, cut->history->clocks.items[need->source.number], need->blurred);
    else
        demand(cut, need->source, need->blurred);
}

static void meet_needs(struct cut *cut, const struct timeline *timeline, uint32_t after,
                       uint32_t through) {
    const struct need *needs = timeline->needs.items;
    size_t index = timeline_needs_through(timeline, through);
    size_t summaries = index / NEEDS_PER_SUMMARY;
    for (; index > summaries * NEEDS_PER_SUMMARY && needs[index - 1].number > after; index--)
        meet_need(cut, &needs[index - 1]);
    if (index == 0 || needs[index - 1].number <= after)
        return;
    demand_all(cut, timeline->summaries.items[summaries - 1].sources[false], false);
    demand_all(cut, timeline->summaries.items[summaries - 1].sources[true], true);
}

static void find_open_sections(struct cut *cut, uint32_t thread, uint32_t after, uint32_t through) {
    const struct section_list *sections = &cut->history->threads.items[thread].sections;
    for (size_t end = section_list_count_through(sections, through); end > 0;) {
        struct section section = section_at(sections, end - 1);
        if (section.acquire <= after)
            break;
        cut->steps++;
        if (section.release > through)
            vector_push(&cut->open, (struct section_ref){thread, (uint32_t)--end});
        else
            end = section.outer;
    }
}

/* Oldest first: a thread that waits its turn is often raised again meanwhile. */
static void settle(struct cut *cut) {
    for (size_t i = 0; i < cut->unsettled.count; i++) {
        uint32_t thread = cut->unsettled.items[i];
        uint32_t after = cut->settled[thread], through = cut->through[thread];
        cut->settled[thread] = through;
        cut->steps += (uint64_t)2 * SEARCH_STEPS;
        meet_needs(cut, &cut->history->threads.items[thread], after, through);
        find_open_sections(cut, thread, after, through);
    }
    cut->unsettled.count = 0;
}

void cut_add(struct cut *cut, struct event_ref event) {
    demand(cut, event, false);
    settle(cut);
}

void cut_add_before(struct cut *cut, struct event_ref event) {
    const struct timeline *timeline = &cut->history->threads.items[event.thread];
    demand(cut, (struct event_ref){event.thread, event.number - 1}, false);
    for (size_t i = timeline_needs_through(timeline, event.number - 1);
         i < timeline->needs.count && timeline->needs.items[i].number == event.number; i++)
        if (timeline->needs.items[i].kind == NEED_FORK)
            meet_need(cut, &timeline->needs.items[i]);
    settle(cut);
}

void cut_add_rest_of_segment(struct cut *cut, struct event_ref access, struct event_ref rival) {
    const struct timeline *timeline = &cut->history->threads.items[access.thread];
    size_t end = timeline_needs_through(timeline, timeline_blur(timeline, access.number));
    for (size_t i = timeline_needs_through(timeline, access.number - 1); i < end; i++) {
        const struct need *need = &timeline->needs.items[i];
        if (need->number != access.number || !same_event(need->source, rival))
            meet_need(cut, need);
    }
    settle(cut);
}

struct section_ref cut_last_rival(struct cut *cut, struct section_ref ref,
                                  const struct lock_user *user) {
    cut->steps++;
    uint32_t through = cut->through[user->thread];
    if (through == 0 || user->thread == ref.thread ||
        (user->shared && history_section(cut->history, ref).shared))
        return (struct section_ref){user->thread, NONE};
    cut->steps += SEARCH_STEPS;
    return history_last_use(cut->history, user, through);
}

bool cut_has_rival_from(struct cut *cut, struct section_ref ref, uint32_t order) {
    const struct history *history = cut->history;
    uint32_t lock = history_section(history, ref).lock;
    const struct lock_user *users = &history->users[history->first_users[lock]];
    size_t count = history->first_users[lock + 1] - history->first_users[lock];
    /* Among many threads, those that started next are the likeliest. */
    size_t own = first_index(i, 0, count, users[i].thread >= ref.thread);
    for (size_t i = 1; i < count; i++) {
        struct section_ref rival = cut_last_rival(cut, ref, &users[(own + i) % count]);
        if (rival.index != NONE && history_section(history, rival).order >= order)
            return true;
    }
    return false;
}

static void drop_ended_sections(struct cut *cut) {
    size_t kept = 0;
    vector_each (ref, &cut->open)
        if (cut_leaves_open(cut, *ref))
            cut->open.items[kept++] = *ref;
    cut->open.count = kept;
}

void cut_close(struct cut *cut) {
    for (bool grew = true; grew;) {
        grew = false;
        if (cut->marks == 0)
            drop_ended_sections(cut);
        cut->steps += cut->open.count;
        for (size_t i = 0; i < cut->open.count; i++) {
            struct section_ref ref = cut->open.items[i];
            struct section section = history_section(cut->history, ref);
            if (cut_leaves_open(cut, ref) && cut_has_rival_from(cut, ref, section.order)) {
                cut_add(cut, (struct event_ref){ref.thread, section.release});
                grew = true;
            }
        }
    }
}

static int compare_steps(const void *left_item, const void *right_item) {
    const struct witness_step *left = left_item, *right = right_item;
    if (left->phase != right->phase)
        return compare_numbers(left->phase, right->phase);
    return compare_numbers(left->thread, right->thread);
}

void witness_sort(struct witness *witness) {
    vector_sort(&witness->steps, compare_steps);
}

void cut_witness(const struct cut *cut, struct witness *witness) {
    witness->steps.count = 0;
    vector_each (thread, &cut->threads) {
        uint32_t through = cut->through[*thread];
        if (through == NONE)
            through = cut->history->threads.items[*thread].last;
        vector_push(&witness->steps, (struct witness_step){0, *thread, through});
    }
    witness_sort(witness);
}
