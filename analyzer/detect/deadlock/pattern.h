/* A deadlock pattern is one request from each of some requesters, all of different threads and none
 * before another: the earliest that can be pending at once. Requesters join and leave like a stack.
 *
 * A request that comes before another one also comes before that one's successors, so it can be
 * passed over for good. One sweep therefore settles every combination. A zeroed pattern is empty.
 */
#ifndef SNARL_DEADLOCK_PATTERN_H
#define SNARL_DEADLOCK_PATTERN_H

#include "analyzer/detect/deadlock/graph.h"
#include "analyzer/detect/deadlock/request_log.h"

struct cursor {
    const struct request *request, *end; /* the current one, and the requester's end */
    size_t moves_before;
    struct clock horizon; /* in a long pattern: covers the past of all requests up to this cursor */
};

struct cursor_move {
    uint32_t cursor;
    const struct request *from;
};

struct pattern {
    VECTOR(struct cursor) cursors;
    VECTOR(struct cursor_move) moves; /* to undo */
    number_list unchecked;            /* cursors that have moved */
    number_list cursor_of;            /* by thread: 1 + an index, or 0 */
    uint64_t steps;
};

/* Returns false, with nothing changed, if the requester cannot be pending with the others. */
bool pattern_enter(struct pattern *pattern, const struct requester *requester);

/* Removes the latest requester, and undoes all moves since it entered. */
void pattern_leave(struct pattern *pattern);

/* Passes over the cursor's requests up to the event numbered `last`, and moves the others to match.
 * After false, when a requester has run out, the pattern is only fit for pattern_leave(). */
bool pattern_skip(struct pattern *pattern, uint32_t cursor, uint32_t last);

void pattern_free(struct pattern *pattern);

#endif
