/* Runs the recorder as a child, for commands that go on to analyze the trace.
 *
 * While it runs, signals go to the recorded program. Otherwise the first one only asks to wind up,
 * so that there is still a report, and the second ends this process. If this process is
 * killed, the recorder kills the program, ends the trace and exits. */
#ifndef SNARL_CLI_RECORDING_H
#define SNARL_CLI_RECORDING_H

#include "analyzer/cli/command.h"

/* Those of `snarl record`, but for -o. */
extern const struct command_option recording_options[];

/* `clean_up` is called, from a signal handler, before a signal ends this process. */
void recording_catch_signals(void (*clean_up)(void));
/* Whether a signal has asked to wind up. */
bool recording_was_interrupted(void);

/* Records the program of `arguments`, and gives the recorder's exit status: 128+N for signal N.
 * `more_options` go to the recorder too; they end in NULL, or are NULL. Fails if no trace came of
 * it, with an empty message if the recorder has said why. No other recording can use `path`
 * from then on, until this process ends. */
bool record_program(const struct arguments *arguments, const char *const *more_options,
                    const char *path, int *status, struct error *error);

/* Called once the trace has begun, with the pipe of traceformat/growth.h. If it returns early, or
 * exits this process, the program still runs to its end first. */
struct follower {
    void (*follow)(void *context, const char *path, int growth);
    void *context;
    bool is_scratch; /* the trace will most likely be removed, so its size matters little */
};

/* As record_program(). The follower may have been called even if it fails. */
bool record_and_follow(const struct arguments *arguments, const char *const *more_options,
                       const char *path, const struct follower *follower, int *status,
                       struct error *error);

#endif
