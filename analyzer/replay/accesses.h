/* Plain reads and writes, which are most of a trace. */
#ifndef SNARL_REPLAY_ACCESSES_H
#define SNARL_REPLAY_ACCESSES_H

#include "analyzer/replay/state.h"

/* Takes any. */
void replay_access(struct replay *replay, struct thread *thread, const struct trace_event *call);

/* The same, faster, for as many in a row as need nothing special. Returns the first call left. */
const struct trace_event *replay_plain_accesses(struct replay *replay,
                                                const struct trace_event *call,
                                                const struct trace_event *end);

#endif
