#include "analyzer/explain/tracker.h"

#include "analyzer/replay/subjects.h"
#include "support/arena.h"

/* A sample tells the guard as well as a full count does, and lets the pass end early. */
enum { ENOUGH_LOCKED = 500, ENOUGH_ACCESSES = 10000, LOOK_AHEAD = 100000 };

static void set_counting(struct tracker *tracker, struct tracked *tracked, bool counting) {
    uint32_t *near = &tracker->counting_near[tracked->address / WORD_SIZE % TRACKER_FILTER_SIZE];
    *near = *near - tracked->counting + counting;
    tracked->counting = counting;
}

void tracker_add(struct tracker *tracker, struct tracked *tracked) {
    vector_push(&tracker->all, tracked);
    set_counting(tracker, tracked, tracked->wants_tally);
}

static int compare_addresses(const void *left, const void *right) {
    return compare_numbers((*(struct tracked *const *)left)->address,
                           (*(struct tracked *const *)right)->address);
}

void tracker_start(struct tracker *tracker) {
    vector_sort(&tracker->all, compare_addresses);
    for (size_t i = tracker->all.count; i > 0; i--)
        map_put(&tracker->first_in_word, tracker->all.items[i - 1]->address / WORD_SIZE, i);
}

/* An index before which none lies in the range. */
static size_t first_near(const struct tracker *tracker, const struct event *range) {
    size_t count = tracker->all.count;
    if (range->address % WORD_SIZE + range->id > WORD_SIZE)
        return first_index(i, 0, count, tracker->all.items[i]->address >= range->address);
    size_t found = map_get(&tracker->first_in_word, range->address / WORD_SIZE);
    return found != 0 ? found - 1 : count;
}

/* The next one in the range from `*index` on, or NULL. */
static struct tracked *next_within(const struct tracker *tracker, const struct event *range,
                                   size_t *index) {
    while (*index < tracker->all.count) {
        struct tracked *tracked = tracker->all.items[(*index)++];
        if (tracked->address >= range->address)
            return tracked->address - range->address < range->id ? tracked : NULL;
    }
    return NULL;
}

void tracker_pin(struct tracker *tracker, struct tracked *tracked) {
    tracked->pinned = true;
    if (!tracked->wants_tally)
        return;
    tracked->counts_until = tracker->counts_until = tracker->accesses + LOOK_AHEAD;
}

void tracker_allocate(struct tracker *tracker, const struct event *allocation) {
    size_t index = first_near(tracker, allocation);
    for (struct tracked *tracked; (tracked = next_within(tracker, allocation, &index)) != NULL;)
        if (!tracked->pinned)
            tracked->block = *allocation;
}

void tracker_forget(struct tracker *tracker, const struct event *range) {
    size_t index = first_near(tracker, range);
    for (struct tracked *tracked; (tracked = next_within(tracker, range, &index)) != NULL;) {
        if (!tracked->pinned)
            tracked->tally = (struct tally){0};
        else if (tracker->accesses < tracked->counts_until)
            tracked->dead = true;
        set_counting(tracker, tracked, tracked->wants_tally && !tracked->pinned);
    }
}

static void count_guard(struct tally *tally, uint32_t lock, uint32_t site) {
    uint32_t i = 0;
    while (i < tally->guard_count && tally->guards[i].lock != lock)
        i++;
    if (i == GUARD_CANDIDATES)
        return;
    if (i == tally->guard_count)
        tally->guards[tally->guard_count++] = (struct guard){.lock = lock, .site = site};
    tally->guards[i].accesses++;
}

void tracker_count(struct tracker *tracker, const struct event *range,
                   const struct held_lock *holds, size_t hold_count) {
    if (range->flags & (EVENT_FREES | EVENT_BY_CALL))
        return;
    size_t index = first_near(tracker, range);
    for (struct tracked *tracked; (tracked = next_within(tracker, range, &index)) != NULL;) {
        struct tally *tally = &tracked->tally;
        if (!tracked->counting)
            continue;
        if (tally->locked_accesses == ENOUGH_LOCKED || tally->accesses == ENOUGH_ACCESSES ||
            (tracked->pinned && tracker->accesses > tracked->counts_until)) {
            tally->cut = true;
            set_counting(tracker, tracked, false);
            continue;
        }
        tally->accesses++;
        tally->locked_accesses += hold_count > 0;
        for (size_t i = hold_count; i > 0 && hold_count - i < GUARD_CANDIDATES; i--)
            if (!holds[i - 1].shared || range->kind == EVENT_READ_RANGE)
                count_guard(tally, holds[i - 1].lock, range->site);
    }
}

void tracker_finish(struct tracker *tracker, const struct program *program) {
    list_each (tracked, &tracker->all) {
        tracked->tally.cut |= !tracked->dead && tracked->counts_until <= tracker->accesses;
        tracked->allocated_at = allocating_site(program, tracked->block.site);
    }
}

void tracker_free(struct tracker *tracker) {
    vector_free(&tracker->all);
    map_free(&tracker->first_in_word);
}
