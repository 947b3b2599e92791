#include "analyzer/explain/census.h"

/* A sample tells the guard as well as a full count does, and lets the pass end early. */
enum { ENOUGH_LOCKED = 500, ENOUGH_ACCESSES = 10000, LOOK_AHEAD = 100000 };

static void set_counting(struct census *census, struct subject *subject, bool counting) {
    uint32_t *near = &census->counting_near[subject->address / WORD_SIZE % CENSUS_FILTER_SIZE];
    *near = *near - subject->counting + counting;
    subject->counting = counting;
}

void census_add(struct census *census, struct subject *subject) {
    vector_push(&census->subjects, subject);
    set_counting(census, subject, subject->wants_tally);
}

static int compare_subjects(const void *left, const void *right) {
    return compare_numbers((*(struct subject *const *)left)->address,
                           (*(struct subject *const *)right)->address);
}

void census_start(struct census *census) {
    vector_sort(&census->subjects, compare_subjects);
    for (size_t i = census->subjects.count; i > 0; i--)
        map_put(&census->first_in_word, census->subjects.items[i - 1]->address / WORD_SIZE, i);
}

/* An index before which no subject lies in the range. */
static size_t first_near(const struct census *census, const struct event *range) {
    size_t count = census->subjects.count;
    if (range->address % WORD_SIZE + range->id > WORD_SIZE)
        return first_index(i, 0, count, census->subjects.items[i]->address >= range->address);
    size_t found = map_get(&census->first_in_word, range->address / WORD_SIZE);
    return found != 0 ? found - 1 : count;
}

/* The next subject in the range from `*index` on, or NULL. */
static struct subject *next_within(const struct census *census, const struct event *range,
                                   size_t *index) {
    while (*index < census->subjects.count) {
        struct subject *subject = census->subjects.items[(*index)++];
        if (subject->address >= range->address)
            return subject->address - range->address < range->id ? subject : NULL;
    }
    return NULL;
}

void census_pin(struct census *census, struct subject *subject) {
    subject->pinned = true;
    if (!subject->wants_tally)
        return;
    subject->counts_until = census->counts_until = census->accesses + LOOK_AHEAD;
}

void census_allocate(struct census *census, const struct event *allocation) {
    size_t index = first_near(census, allocation);
    for (struct subject *subject; (subject = next_within(census, allocation, &index)) != NULL;)
        if (!subject->pinned)
            subject->block = *allocation;
}

void census_forget(struct census *census, const struct event *range) {
    size_t index = first_near(census, range);
    for (struct subject *subject; (subject = next_within(census, range, &index)) != NULL;) {
        if (!subject->pinned)
            subject->tally = (struct tally){0};
        else if (census->accesses < subject->counts_until)
            subject->dead = true;
        set_counting(census, subject, subject->wants_tally && !subject->pinned);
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

void census_count(struct census *census, const struct event *range, const struct held_lock *holds,
                  size_t hold_count) {
    if (range->flags & (EVENT_FREES | EVENT_BY_CALL))
        return;
    size_t index = first_near(census, range);
    for (struct subject *subject; (subject = next_within(census, range, &index)) != NULL;) {
        struct tally *tally = &subject->tally;
        if (!subject->counting)
            continue;
        if (tally->locked_accesses == ENOUGH_LOCKED || tally->accesses == ENOUGH_ACCESSES ||
            (subject->pinned && census->accesses > subject->counts_until)) {
            tally->cut = true;
            set_counting(census, subject, false);
            continue;
        }
        tally->accesses++;
        tally->locked_accesses += hold_count > 0;
        for (size_t i = hold_count; i > 0 && hold_count - i < GUARD_CANDIDATES; i--)
            if (!holds[i - 1].shared || range->kind == EVENT_READ_RANGE)
                count_guard(tally, holds[i - 1].lock, range->site);
    }
}

void census_finish(struct census *census) {
    vector_each (subject, &census->subjects)
        if (!(*subject)->dead && (*subject)->counts_until <= census->accesses)
            (*subject)->tally.cut = true;
}

void census_free(struct census *census) {
    vector_free(&census->subjects);
    map_free(&census->first_in_word);
}
