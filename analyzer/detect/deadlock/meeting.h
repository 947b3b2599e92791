/* A meeting is one request from each of some strands, all of different threads and none before
 * another: the earliest that can be pending at once. Strands join and leave like a stack.
 *
 * A request that comes before another one also comes before that one's successors, so it can be
 * passed over for good. One sweep therefore settles every combination. A zeroed meeting is empty.
 */
#ifndef SNARL_DEADLOCK_MEETING_H
#define SNARL_DEADLOCK_MEETING_H

#include "analyzer/detect/deadlock/graph.h"
#include "analyzer/detect/deadlock/request_log.h"

struct seat {
    const struct request *request, *end; /* the current one, and the strand's end */
    size_t moves_before;
};

struct seat_move {
    uint32_t seat;
    const struct request *from;
};

struct meeting {
    VECTOR(struct seat) seats;
    VECTOR(struct seat_move) moves; /* to undo */
    number_list unchecked;          /* seats that have moved */
    uint64_t steps;
};

/* Returns false, with nothing changed, if the strand cannot meet the others. */
bool meeting_enter(struct meeting *meeting, const struct strand *strand);

/* Removes the latest strand, and undoes all moves since it entered. */
void meeting_leave(struct meeting *meeting);

/* Passes over the seat's requests up to the event numbered `last`, and moves the others to match.
 * After false, when a strand has run out, the meeting is only fit for meeting_leave(). */
bool meeting_skip(struct meeting *meeting, uint32_t seat, uint32_t last);

void meeting_free(struct meeting *meeting);

#endif
