/* A run's switches with all else that it takes to repeat it, and the file for that:
 * snarl-schedule(5). */
#ifndef SNARL_EXPLORE_SCHEDULE_H
#define SNARL_EXPLORE_SCHEDULE_H

#include "support/error.h"
#include "support/vector.h"
#include "traceformat/scheduling.h"

typedef VECTOR(struct thread_switch) switch_list;

struct schedule {
    VECTOR(char *) command; /* ends in NULL */
    char *finding, *kind;
    uint64_t build; /* a hash of the build ids of the program's own modules */
    uint64_t seed, epoch, step_limit, hold_limit;
    switch_list switches;
};

bool schedule_write(const struct schedule *schedule, const char *path, struct error *error);

/* Free the schedule even if this fails. */
bool schedule_read(struct schedule *schedule, const char *path, struct error *error);
void schedule_free(struct schedule *schedule);

#endif
