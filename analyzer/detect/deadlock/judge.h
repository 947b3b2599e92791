/* A cycle, and who has the last word on it. */
#ifndef SNARL_DEADLOCK_JUDGE_H
#define SNARL_DEADLOCK_JUDGE_H

#include "analyzer/detect/deadlock/meeting.h"

typedef VECTOR(struct side) side_list;

struct cycle {
    side_list sides; /* each waits for the next */
    /* A seat for each side, if threads count. The judge may move them on, and adds its own work to
     * the meeting's steps. */
    struct meeting meeting;
};

struct cycle_judge {
    /* Returns whether the cycle stands, and so settles its lines. Otherwise others are offered. */
    bool (*accepts)(void *context, struct cycle *cycle);
    void *context;
    uint64_t budget; /* in steps, of some nanoseconds each, for the search and the judge */
};

/* Makes the sides follow the seats. */
void cycle_update_sides(struct cycle *cycle);

#endif
