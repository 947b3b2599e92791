#include "analyzer/detect/deadlock/pattern.h"

/* Longer patterns do not compare all pairs of cursors, or a ring would cost its square. */
enum { FEW_CURSORS = 16 };

/* It gallops, since the answer is mostly near. */
static const struct request *first_after(const struct cursor *cursor, uint32_t last) {
    size_t low = 0, high = 1, count = (size_t)(cursor->end - cursor->request);
    for (; high < count && cursor->request[high].event.number <= last; high *= 2)
        low = high;
    return cursor->request +
           first_index(i, low, high < count ? high : count, cursor->request[i].event.number > last);
}

static bool pass_over(struct pattern *pattern, uint32_t index, uint32_t last) {
    struct cursor *cursor = &pattern->cursors.items[index];
    if (cursor->request->event.number > last)
        return true;
    vector_push(&pattern->moves, (struct cursor_move){index, cursor->request});
    vector_push(&pattern->unchecked, index);
    cursor->request = first_after(cursor, last);
    return cursor->request < cursor->end;
}

static bool catch_up(struct pattern *pattern, uint32_t cursor, uint32_t leader) {
    const struct cursor *cursors = pattern->cursors.items;
    pattern->steps++;
    return pass_over(
        pattern, cursor,
        clock_get(cursors[leader].request->past, cursors[cursor].request->event.thread));
}

static bool knows_fewer_threads(struct pattern *pattern, struct clock past, size_t limit) {
    uint32_t thread = clock_next_later(past, (struct clock){0}, 0);
    for (; thread != NONE && limit > 0; limit--, pattern->steps++)
        thread = clock_next_later(past, (struct clock){0}, thread + 1);
    return thread == NONE;
}

static bool let_others_catch_up(struct pattern *pattern, uint32_t leader) {
    struct clock past = pattern->cursors.items[leader].request->past;
    size_t count = pattern->cursors.count;
    if (count <= FEW_CURSORS || !knows_fewer_threads(pattern, past, count / FEW_CURSORS)) {
        for (uint32_t cursor = 0; cursor < count; cursor++)
            if (cursor != leader && !catch_up(pattern, cursor, leader))
                return false;
        return true;
    }
    for (uint32_t thread = 0; (thread = clock_next_later(past, (struct clock){0}, thread)) != NONE;
         thread++) {
        uint32_t cursor = *vector_slot(&pattern->cursor_of, thread) - 1;
        if (cursor != NONE && cursor != leader && !catch_up(pattern, cursor, leader))
            return false;
    }
    return true;
}

static bool settle(struct pattern *pattern) {
    while (pattern->unchecked.count > 0)
        if (!let_others_catch_up(pattern, pattern->unchecked.items[--pattern->unchecked.count]))
            return false;
    return true;
}

/* Sets the horizon of the newest cursor. Returns false if its requests are before no other's. */
static bool may_lag(struct pattern *pattern) {
    struct cursor *newest = vector_last(&pattern->cursors), *cursor = pattern->cursors.items;
    if (pattern->cursors.count <= FEW_CURSORS)
        return true;
    if (pattern->cursors.count > FEW_CURSORS + 1) {
        newest->horizon = clock_copy(newest[-1].horizon);
        cursor = newest;
    }
    for (; cursor <= newest; cursor++)
        clock_join(&newest->horizon, cursor->end[-1].past);
    return clock_covers(newest->horizon, newest->request->event);
}

bool pattern_enter(struct pattern *pattern, const struct requester *requester) {
    uint32_t newest = (uint32_t)pattern->cursors.count;
    pattern->steps++;
    uint32_t *cursor_of_thread =
        vector_slot(&pattern->cursor_of, requester->requests->event.thread);
    if (*cursor_of_thread != 0)
        return false;
    *cursor_of_thread = newest + 1;
    vector_push(&pattern->cursors, (struct cursor){.request = requester->requests,
                                                   .end = requester->requests + requester->count,
                                                   .moves_before = pattern->moves.count});
    vector_push(&pattern->unchecked, newest);
    bool meets = true;
    for (uint32_t leader = may_lag(pattern) ? 0 : newest; meets && leader < newest; leader++)
        meets = catch_up(pattern, newest, leader);
    if (meets && settle(pattern))
        return true;
    pattern_leave(pattern);
    return false;
}

void pattern_leave(struct pattern *pattern) {
    while (pattern->moves.count > vector_last(&pattern->cursors)->moves_before) {
        struct cursor_move move = pattern->moves.items[--pattern->moves.count];
        pattern->cursors.items[move.cursor].request = move.from;
    }
    struct cursor *left = &pattern->cursors.items[--pattern->cursors.count];
    pattern->cursor_of.items[left->end[-1].event.thread] = 0;
    clock_clear(&left->horizon);
    pattern->unchecked.count = 0;
}

bool pattern_skip(struct pattern *pattern, uint32_t cursor, uint32_t last) {
    return pass_over(pattern, cursor, last) && settle(pattern);
}

void pattern_free(struct pattern *pattern) {
    vector_free(&pattern->cursors);
    vector_free(&pattern->cursor_of);
    vector_free(&pattern->moves);
    vector_free(&pattern->unchecked);
}
