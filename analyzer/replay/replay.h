/* Turns a trace into the events of event.h, one pass at a time. */
#ifndef SNARL_REPLAY_REPLAY_H
#define SNARL_REPLAY_REPLAY_H

#include "analyzer/replay/misuse.h"
#include "analyzer/replay/plan.h"
#include "traceformat/reader.h"

struct replay;

struct event_batch {
    const struct event *events; /* valid until the next call */
    size_t count;               /* 0 at the end */
};

/* Starts a pass at the reader's current place. */
struct replay *replay_new(struct trace_reader *reader, struct program *program,
                          const struct replay_plan *plan);
void replay_free(struct replay *replay);

/* Fails if the reader does, or if the trace is beyond a limit. */
bool replay_next(struct replay *replay, struct event_batch *batch, struct error *error);

const struct misuse *replay_misuse(const struct replay *replay, const struct event *event);
bool replay_has_trouble(const struct replay *replay);

#endif
