#include "analyzer/detect/deadlock/pattern.h"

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

static bool settle(struct pattern *pattern) {
    while (pattern->unchecked.count > 0) {
        uint32_t leader = pattern->unchecked.items[--pattern->unchecked.count];
        for (uint32_t cursor = 0; cursor < pattern->cursors.count; cursor++)
            if (cursor != leader && !catch_up(pattern, cursor, leader))
                return false;
    }
    return true;
}

bool pattern_enter(struct pattern *pattern, const struct requester *requester) {
    uint32_t newest = (uint32_t)pattern->cursors.count;
    pattern->steps++;
    vector_each (cursor, &pattern->cursors)
        if (cursor->request->event.thread == requester->requests->event.thread)
            return false;
    vector_push(&pattern->cursors,
                (struct cursor){requester->requests, requester->requests + requester->count,
                                pattern->moves.count});
    vector_push(&pattern->unchecked, newest);
    bool meets = true;
    for (uint32_t leader = 0; meets && leader < newest; leader++)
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
    pattern->cursors.count--;
    pattern->unchecked.count = 0;
}

bool pattern_skip(struct pattern *pattern, uint32_t cursor, uint32_t last) {
    return pass_over(pattern, cursor, last) && settle(pattern);
}

void pattern_free(struct pattern *pattern) {
    vector_free(&pattern->cursors);
    vector_free(&pattern->moves);
    vector_free(&pattern->unchecked);
}
