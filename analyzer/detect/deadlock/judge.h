/* A cycle, and who has the last word on it. */
#ifndef SNARL_DEADLOCK_JUDGE_H
#define SNARL_DEADLOCK_JUDGE_H

#include "analyzer/detect/deadlock/pattern.h"

typedef VECTOR(struct side) side_list;

struct cycle {
    side_list sides; /* each waits for the next */
    /* A cursor for each side, if threads count. The judge may move them on, and adds its own work
     * to the pattern's steps. */
    struct pattern pattern;
    bool has_more; /* it also stands for other instances of its finding */
};

struct cycle_judge {
    /* Returns whether the cycle stands, and so settles its lines. Otherwise others are offered. */
    bool (*accepts)(void *context, struct cycle *cycle);
    void *context;
    uint64_t budget; /* in steps, of some nanoseconds each, for the search and the judge */
};

/* With a copy of the sides, for free_cycle_instance(). */
struct instance cycle_instance(const struct cycle *cycle, enum confidence confidence);
void free_cycle_instance(const struct instance *instance);

typedef VECTOR(struct instance) instance_list;

/* Makes the sides follow the cursors. */
void cycle_update_sides(struct cycle *cycle);

#endif
