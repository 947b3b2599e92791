#include "analyzer/witness/reversal.h"

enum {
    CHOICES_MAX = 512,
    VISITS_MAX = 8,
    /* With more pinned, a section whose rivals all came before it stays open without a choice. */
    FEW_PINNED = 16,
};

void cut_add_before_pair(struct cut *cut, const struct access_pair *pair) {
    for (size_t i = 0; i < 2; i++) {
        cut_add_before(cut, pair_event(pair, i));
        if (pair->accesses[i]->is_merged)
            cut_add_rest_of_segment(cut, pair_event(pair, i), pair_event(pair, 1 - i));
    }
}

uint32_t goal_reads_through(const struct goal *goal, const struct history *history, uint32_t thread,
                            uint32_t through) {
    for (size_t i = 0; goal->race != NULL && i < goal->side_count; i++)
        if (goal->sides[i].event.thread == thread && goal->race->accesses[i]->is_merged)
            return timeline_blur(&history->threads.items[thread], goal->sides[i].event.number);
    return through;
}

void reversal_init(struct reversal *reversal, const struct history *history) {
    *reversal = (struct reversal){.cut = cut_new(history), .scratch = cut_new(history)};
}

void reversal_free(struct reversal *reversal) {
    cut_free(reversal->cut);
    cut_free(reversal->scratch);
    vector_free(&reversal->pinned);
    vector_free(&reversal->releases);
    *reversal = (struct reversal){0};
}

uint64_t reversal_steps(const struct reversal *reversal) {
    return reversal->cut != NULL ? cut_steps(reversal->cut) + cut_steps(reversal->scratch) : 0;
}

static bool is_consistent(const struct reversal *reversal) {
    for (size_t i = 0; i < reversal->goal->side_count; i++)
        if (reversal->goal->sides[i].role != SIDE_FREE &&
            cut_covers(reversal->cut, reversal->goal->sides[i].event))
            return false;
    vector_each (pinned, &reversal->pinned)
        if (!cut_leaves_open(reversal->cut, *pinned))
            return false;
    return true;
}

enum standing { STANDS_FREE, STANDS_PINNED, STANDS_EXCLUDED };

static enum standing standing_of(const struct reversal *reversal, struct section_ref ref) {
    const struct history *history = reversal->cut->history;
    reversal->cut->steps += reversal->pinned.count;
    vector_each (pinned, &reversal->pinned) {
        if (pinned->thread == ref.thread && pinned->index == ref.index)
            return STANDS_PINNED;
        if (sections_exclude(history_section(history, *pinned), history_section(history, ref)))
            return STANDS_EXCLUDED;
    }
    return STANDS_FREE;
}

/* An open section that is yet to be decided, or one with an index of NONE. An urgent one cannot
 * simply stay where it is. */
static struct section_ref find_undecided(struct reversal *reversal, bool urgent) {
    struct cut *cut = reversal->cut;
    vector_each (ref, &cut->open) {
        cut->steps++;
        if (!cut_leaves_open(cut, *ref))
            continue;
        enum standing standing = standing_of(reversal, *ref);
        uint32_t order = urgent ? history_section(cut->history, *ref).order : 0;
        if (standing == STANDS_EXCLUDED ||
            (standing == STANDS_FREE && cut_has_rival_from(cut, *ref, order)))
            return *ref;
    }
    return (struct section_ref){.index = NONE};
}

/* It cannot if one of its rivals needs an event inside it. */
static bool can_run_last(struct reversal *reversal, struct section_ref ref) {
    const struct history *history = reversal->cut->history;
    struct section section = history_section(history, ref);
    cut_clear(reversal->scratch);
    for (uint32_t i = history->first_users[section.lock];
         i < history->first_users[section.lock + 1]; i++) {
        struct section_ref rival = cut_last_rival(reversal->cut, ref, &history->users[i]);
        if (rival.index != NONE && history_section(history, rival).order > section.order)
            cut_add(reversal->scratch,
                    (struct event_ref){rival.thread, history_section(history, rival).release});
    }
    return cut_through(reversal->scratch, ref.thread) < section.acquire;
}

static bool visit_cut(struct reversal *reversal) {
    uint32_t first_order = NONE;
    reversal->first_swapped.index = NONE;
    vector_each (pinned, &reversal->pinned) {
        uint32_t order = history_section(reversal->cut->history, *pinned).order;
        if (!cut_has_rival_from(reversal->cut, *pinned, order))
            continue;
        if (!can_run_last(reversal, *pinned))
            return false;
        if (order < first_order) {
            first_order = order;
            reversal->first_swapped = *pinned;
        }
    }
    reversal->visits++;
    return reversal->visit(reversal->context, reversal);
}

static bool explore(struct reversal *reversal);

static bool explore_released(struct reversal *reversal, struct section_ref ref) {
    struct event_ref release = {ref.thread, history_section(reversal->cut->history, ref).release};
    if (release.number == NONE)
        return false;
    struct cut_mark mark = cut_mark(reversal->cut);
    vector_push(&reversal->releases, release);
    cut_add(reversal->cut, release);
    bool found = is_consistent(reversal) && explore(reversal);
    reversal->releases.count--;
    cut_undo(reversal->cut, &mark);
    return found;
}

static bool explore_pinned(struct reversal *reversal, struct section_ref ref) {
    if (standing_of(reversal, ref) == STANDS_EXCLUDED || !can_run_last(reversal, ref))
        return false;
    vector_push(&reversal->pinned, ref);
    bool found = explore(reversal);
    reversal->pinned.count--;
    return found;
}

static bool explore(struct reversal *reversal) {
    if (++reversal->choices > CHOICES_MAX || reversal->visits == VISITS_MAX) {
        reversal->gave_up = true;
        return false;
    }
    struct section_ref ref = find_undecided(reversal, true);
    if (ref.index != NONE)
        return explore_released(reversal, ref) || explore_pinned(reversal, ref);
    if (reversal->pinned.count < FEW_PINNED)
        ref = find_undecided(reversal, false);
    if (ref.index != NONE)
        return explore_pinned(reversal, ref) || explore_released(reversal, ref);
    return visit_cut(reversal);
}

bool reversal_list(struct reversal *reversal, const struct goal *goal,
                   bool (*visit)(void *context, const struct reversal *reversal), void *context) {
    reversal->goal = goal;
    reversal->visit = visit;
    reversal->context = context;
    reversal->choices = reversal->visits = 0;
    reversal->gave_up = false;
    cut_clear(reversal->cut);
    if (goal->race != NULL)
        cut_add_before_pair(reversal->cut, goal->race);
    else
        for (size_t i = 0; i < goal->side_count; i++)
            (goal->sides[i].role == SIDE_FREE ? cut_add : cut_add_before)(reversal->cut,
                                                                          goal->sides[i].event);
    return is_consistent(reversal) && explore(reversal);
}
