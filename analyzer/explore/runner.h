/* Makes scheduled runs without a trace, one at a time, through a fork server in the program. */
#ifndef SNARL_EXPLORE_RUNNER_H
#define SNARL_EXPLORE_RUNNER_H

#include "analyzer/explore/schedule.h"

/* A run: what was asked for, and what came of it. */
struct trial {
    struct run_plan plan;
    const struct route *route; /* or NULL */
    struct run_outcome outcome;
    switch_list switches;
};

static inline bool trial_passed(const struct trial *trial) {
    return trial->outcome.end == RUN_EXITED && trial->outcome.status == 0;
}

static inline bool trials_end_alike(const struct trial *one, const struct trial *other) {
    return one->outcome.end == other->outcome.end &&
           (one->outcome.end != RUN_EXITED || one->outcome.status == other->outcome.status);
}

/* The memory that is shared with the scheduler. */
struct segment {
    struct scheduled_run *run;
    char option[32]; /* that tells the recorder of it */
};

bool segment_open(struct segment *segment, struct error *error);
void segment_close(struct segment *segment);

/* Before a run, which follows the trial's switches if its plan says so; and after it. */
void segment_load(const struct segment *segment, const struct trial *trial);
void segment_unload(const struct segment *segment, struct trial *trial);

/* A zeroed one with the first two fields set is ready; its server starts with the first run. */
struct runner {
    const char *recorder;
    char *const *command;
    struct segment segment;
    int server, socket;
    struct trial *trial; /* that is under way, or NULL. The socket is readable once it is over */
};

bool runner_begin(struct runner *runner, struct trial *trial, struct error *error);
/* Waits for the end of the run. */
bool runner_finish(struct runner *runner, struct error *error);
/* Also ends a run that is under way. */
void runner_close(struct runner *runner);

#endif
