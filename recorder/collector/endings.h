/* What the trace must say of a process as it ends, so that nothing that was missed looks clean. */
#ifndef SNARL_RECORDER_COLLECTOR_ENDINGS_H
#define SNARL_RECORDER_COLLECTOR_ENDINGS_H

#include "recorder/collector/stream.h"
#include "recorder/collector/threads.h"

/* Adds the events that go before the process's end, and returns how it ended: as given, or hung.
 * `is_interrupted` says that a signal from outside has asked the run to end. */
enum trace_ending account_for_ending(struct stream *stream, struct process *process,
                                     enum trace_ending ending, bool is_interrupted);

#define CANNOT_REACH_RECORDER                                                                      \
    "it could not load the recorder or reach it, as after a change of user"

/* A loss if the program is instrumented, and otherwise a limit. */
void note_unrecorded_program(struct stream *stream, const char *name, const char *cause);

/* For deallocate(). It lacks the arguments, which may be secret. */
char *process_name(const struct trace_symbols *symbols, const struct process *process);

#endif
