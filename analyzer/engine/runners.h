/* The inside of an analysis: its engines, how far each has come, and what each has cost. */
#ifndef SNARL_ENGINE_RUNNERS_H
#define SNARL_ENGINE_RUNNERS_H

#include "analyzer/engine/catalog.h"
#include "analyzer/replay/replay.h"

#include <stdatomic.h>

enum { RUNNER_LIMIT = 64 };

enum runner_stage {
    AWAITS_PREREQUISITES, /* those without a condition */
    AWAITS_CONDITIONAL_PREREQUISITES,
    AWAITS_PASS,
    IS_DONE,
};

/* An engine that takes part. */
struct runner {
    const struct engine *engine;
    void *state;
    enum runner_stage stage;
    uint64_t prerequisites; /* a bit for each runner */
    unsigned events;        /* that it gets */
    unsigned pass;          /* from 1; 0 if it has had none */
    uint32_t algorithm; /* its index in the table; a service has that of its first user, or NONE */
    bool is_apart;
    atomic_bool satisfied;
    uint64_t racy_events;
    double seconds;
    struct memory_account memory;
};

struct sentences {
    char **items;
    size_t count, capacity;
};

struct analysis {
    struct trace_reader *reader;
    struct analysis_options options;
    const struct catalog *catalog; /* or NULL */
    uint32_t chosen;
    struct program *program;
    struct findings *findings;
    const struct marks *marks; /* NULL until the screen is done */

    struct runner runners[RUNNER_LIMIT];
    size_t runner_count;
    VECTOR(struct runner *) started; /* in that order, so each after its prerequisites */
    struct runner *current;
    struct replay *replay; /* during a pass */
    unsigned passes;

    struct sentences gaps, limits;
};

/* NULL if the engine takes no part. */
struct runner *runner_of(const struct analysis *analysis, const struct engine *engine);

/* Brackets a call of an engine, so that what it reports and costs is its own. */
struct call {
    struct memory_account *account;
    double began;
};

struct call runner_enter(struct analysis *analysis, struct runner *runner);
void runner_leave(struct analysis *analysis, struct call call);
/* The clock by which runners are timed, in seconds. */
double runner_clock(const struct analysis *analysis);

#endif
