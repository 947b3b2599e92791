/* The inside of an analysis: analysis.c keeps its engines and what they report, passes.c decides
 * which of them get the next pass, and delivery.c hands them its events. */
#ifndef SNARL_ENGINE_RUNNERS_H
#define SNARL_ENGINE_RUNNERS_H

#include "analyzer/engine/analysis.h"
#include "analyzer/replay/replay.h"

#include <stdatomic.h>

enum { RUNNER_LIMIT = 64 };

/* An engine that has been started. */
struct runner {
    const struct engine *engine;
    void *state;
    unsigned wants;
    uint32_t algorithm; /* its index in the table; a service has that of its first user, or NONE */
    uint64_t services;  /* a bit for each runner that it required */
    bool in_pass, is_apart;
    atomic_bool satisfied;
    uint64_t racy_events;
    double seconds;
    struct memory_account memory;
};

struct sentences {
    char **items;
    size_t count, capacity;
};

/* The runners that share one more thread during a pass. */
struct crew {
    const struct analysis *analysis;
    struct relay *relay;
    VECTOR(struct runner *) runners;
};

struct analysis {
    struct trace_reader *reader;
    struct analysis_options options;
    struct program program;
    struct findings findings;
    uint32_t chosen;

    struct runner runners[RUNNER_LIMIT];
    size_t runner_count;
    struct runner *current;
    struct replay *replay; /* during a pass */
    VECTOR(struct crew) crews;
    unsigned passes;

    struct sentences gaps, limits;
};

/* Brackets a call of an engine, so that what it reports and costs is its own. */
struct call {
    struct runner *caller;
    struct memory_account *account;
    double began;
};

struct call runner_enter(struct analysis *analysis, struct runner *runner);
void runner_leave(struct analysis *analysis, struct call call);
/* The clock by which runners are timed, in seconds. */
double runner_clock(const struct analysis *analysis);

/* NULL until the screen is done. */
const struct marks *analysis_marks(const struct analysis *analysis);

/* These bracket a pass. */
void delivery_start(struct analysis *analysis);
void delivery_finish(struct analysis *analysis);
/* Returns whether any engine wants more. */
bool deliver(struct analysis *analysis, struct event_batch batch);

#endif
