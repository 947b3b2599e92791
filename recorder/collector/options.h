/* The command line of `snarl record`. */
#ifndef SNARL_RECORDER_COLLECTOR_OPTIONS_H
#define SNARL_RECORDER_COLLECTOR_OPTIONS_H

#include "support/error.h"

#include <stdint.h>

struct options {
    const char *output;
    uint64_t max_size; /* 0 for none */
    bool help;
    bool no_kill;
    bool no_source;
    bool no_filter;
    bool wait_children;
    bool shakes;
    uint64_t shake_seed;
    int scheduled_run;  /* the segment with the scheduler's plan, or -1 */
    bool takes_turns;   /* that plan runs one thread at a time, */
    bool pauses;        /* or leaves the program stopped at a finding */
    bool is_unrecorded; /* no trace is wanted of the scheduled run */
    int parent;         /* the pid of the `snarl` that will read the trace, or 0 */
    int descriptor;     /* of the trace, if that one has opened and locked it, or 0 */
    bool is_scratch;    /* that one will most likely remove it */
    int growth;         /* the pipe to it if it follows the trace, or NO_GROWTH */
    char **command;     /* ends with NULL */
};

bool options_parse(struct options *options, int count, char **arguments, struct error *error);

extern const char options_help[];

#endif
