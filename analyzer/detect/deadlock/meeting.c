#include "analyzer/detect/deadlock/meeting.h"

/* It gallops, since the answer is mostly near. */
static const struct request *first_after(const struct seat *seat, uint32_t last) {
    size_t low = 0, high = 1, count = (size_t)(seat->end - seat->request);
    for (; high < count && seat->request[high].event.number <= last; high *= 2)
        low = high;
    return seat->request +
           first_index(i, low, high < count ? high : count, seat->request[i].event.number > last);
}

static bool pass_over(struct meeting *meeting, uint32_t index, uint32_t last) {
    struct seat *seat = &meeting->seats.items[index];
    if (seat->request->event.number > last)
        return true;
    vector_push(&meeting->moves, (struct seat_move){index, seat->request});
    vector_push(&meeting->unchecked, index);
    seat->request = first_after(seat, last);
    return seat->request < seat->end;
}

static bool catch_up(struct meeting *meeting, uint32_t seat, uint32_t leader) {
    const struct seat *seats = meeting->seats.items;
    meeting->steps++;
    return pass_over(meeting, seat,
                     clock_get(seats[leader].request->past, seats[seat].request->event.thread));
}

static bool settle(struct meeting *meeting) {
    while (meeting->unchecked.count > 0) {
        uint32_t leader = meeting->unchecked.items[--meeting->unchecked.count];
        for (uint32_t seat = 0; seat < meeting->seats.count; seat++)
            if (seat != leader && !catch_up(meeting, seat, leader))
                return false;
    }
    return true;
}

bool meeting_enter(struct meeting *meeting, const struct strand *strand) {
    uint32_t newest = (uint32_t)meeting->seats.count;
    meeting->steps++;
    vector_each (seat, &meeting->seats)
        if (seat->request->event.thread == strand->requests->event.thread)
            return false;
    vector_push(&meeting->seats, (struct seat){strand->requests, strand->requests + strand->count,
                                               meeting->moves.count});
    vector_push(&meeting->unchecked, newest);
    bool meets = true;
    for (uint32_t leader = 0; meets && leader < newest; leader++)
        meets = catch_up(meeting, newest, leader);
    if (meets && settle(meeting))
        return true;
    meeting_leave(meeting);
    return false;
}

void meeting_leave(struct meeting *meeting) {
    while (meeting->moves.count > vector_last(&meeting->seats)->moves_before) {
        struct seat_move move = meeting->moves.items[--meeting->moves.count];
        meeting->seats.items[move.seat].request = move.from;
    }
    meeting->seats.count--;
    meeting->unchecked.count = 0;
}

bool meeting_skip(struct meeting *meeting, uint32_t seat, uint32_t last) {
    return pass_over(meeting, seat, last) && settle(meeting);
}

void meeting_free(struct meeting *meeting) {
    vector_free(&meeting->seats);
    vector_free(&meeting->moves);
    vector_free(&meeting->unchecked);
}
