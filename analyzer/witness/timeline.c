#include "analyzer/witness/timeline.h"

size_t timeline_needs_through(const struct timeline *timeline, uint32_t number) {
    return first_index(i, 0, timeline->needs.count, timeline->needs.items[i].number > number);
}

uint32_t timeline_last_use(const struct timeline *timeline, uint32_t number) {
    size_t end = first_index(i, 0, timeline->uses.count, timeline->uses.items[i] > number);
    return end > 0 ? timeline->uses.items[end - 1] : 0;
}

uint32_t timeline_blur(const struct timeline *timeline, uint32_t number) {
    const struct span *spans = timeline->blurred.items;
    size_t found = first_index(i, 0, timeline->blurred.count, spans[i].last >= number);
    return found < timeline->blurred.count && spans[found].first <= number ? spans[found].last
                                                                           : number;
}

bool timeline_has_ambiguous_read(const struct timeline *timeline, uint32_t number,
                                 uint32_t through) {
    const struct span *spans = timeline->ambiguous.items;
    size_t found = first_index(i, 0, timeline->ambiguous.count, spans[i].last >= number);
    return found < timeline->ambiguous.count && spans[found].first <= through;
}

struct section_ref history_last_use(const struct history *history, const struct lock_user *user,
                                    uint32_t number) {
    const struct section_list *sections = &history->threads.items[user->thread].sections;
    size_t end = first_index(i, user->first_use, user[1].first_use,
                             section_at(sections, history->uses[i]).acquire > number);
    return (struct section_ref){user->thread,
                                end > user->first_use ? history->uses[end - 1] : NONE};
}

static void summarize_needs(const struct history *history, struct timeline *timeline) {
    size_t count = timeline->needs.count - timeline->needs.count % NEEDS_PER_SUMMARY;
    struct clock sources[2] = {0};
    for (size_t i = 0; i < count; i++) {
        const struct need *need = &timeline->needs.items[i];
        if (need->source.thread == NONE)
            clock_join(&sources[need->blurred], history->clocks.items[need->source.number]);
        else
            clock_raise(&sources[need->blurred], need->source.thread, need->source.number);
        if ((i + 1) % NEEDS_PER_SUMMARY == 0)
            vector_push(&timeline->summaries,
                        (struct need_summary){{clock_copy(sources[0]), clock_copy(sources[1])}});
    }
    clock_clear(&sources[0]);
    clock_clear(&sources[1]);
}

/* Where a lock's next user and next use go, and who used it last. */
struct lock_cursor {
    uint32_t user, use;
    uint32_t last_user; /* 1 + twice the thread + whether shared */
};

/* Only moves the cursors until the tables exist. */
static void place_uses(struct history *history, struct lock_cursor *cursors, uint32_t thread,
                       bool shared) {
    const struct timeline *timeline = &history->threads.items[thread];
    uint32_t user = 1 + 2 * thread + shared;
    for (uint32_t i = 0; i < timeline->sections.count; i++) {
        struct section section = section_at(&timeline->sections, i);
        if (section.shared != shared)
            continue;
        struct lock_cursor *cursor = &cursors[section.lock];
        if (cursor->last_user != user) {
            if (history->users != NULL)
                history->users[cursor->user] = (struct lock_user){thread, cursor->use, shared};
            cursor->last_user = user;
            cursor->user++;
        }
        if (history->uses != NULL)
            history->uses[cursor->use] = i;
        cursor->use++;
    }
}

static void place_all_uses(struct history *history, struct lock_cursor *cursors) {
    for (uint32_t thread = 0; thread < history->threads.count; thread++) {
        place_uses(history, cursors, thread, false);
        place_uses(history, cursors, thread, true);
    }
}

/* A counting sort of all sections by lock. */
static void index_locks(struct history *history) {
    history->lock_count = history->program->locks.count;
    struct lock_cursor *cursors = allocate(history->lock_count + 1, sizeof *cursors);
    place_all_uses(history, cursors);

    history->first_users = allocate(history->lock_count + 1, sizeof *history->first_users);
    struct lock_cursor total = {0};
    for (size_t lock = 0; lock <= history->lock_count; lock++) {
        struct lock_cursor counts = cursors[lock];
        cursors[lock] = total;
        history->first_users[lock] = total.user;
        total.user += counts.user;
        total.use += counts.use;
    }
    history->users = allocate((size_t)total.user + 1, sizeof *history->users);
    history->users[total.user].first_use = total.use;
    history->uses = allocate((size_t)total.use + 1, sizeof *history->uses);
    place_all_uses(history, cursors);
    deallocate(cursors);
}

void history_complete(struct history *history) {
    vector_each (timeline, &history->threads)
        summarize_needs(history, timeline);
    index_locks(history);
}

void history_clear(struct history *history) {
    vector_each (timeline, &history->threads) {
        vector_each (summary, &timeline->summaries) {
            clock_clear(&summary->sources[0]);
            clock_clear(&summary->sources[1]);
        }
        vector_free(&timeline->needs);
        vector_free(&timeline->summaries);
        section_list_free(&timeline->sections);
        vector_free(&timeline->blurred);
        vector_free(&timeline->ambiguous);
        vector_free(&timeline->uses);
    }
    vector_each (clock, &history->clocks)
        clock_clear(clock);
    vector_free(&history->threads);
    vector_free(&history->clocks);
    deallocate(history->first_users);
    deallocate(history->users);
    deallocate(history->uses);
}
