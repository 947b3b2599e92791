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
    bool is_steered;       /* by a plan of `snarl confirm` */
    bool pauses;           /* the plan asks for that */
    const char *scheduler; /* the segment of a run whose threads take turns, or NULL */
    bool is_unrecorded;    /* such a run, of which no trace is wanted */
    int parent;            /* the pid of the `snarl` that will read the trace, or 0 */
    int descriptor;        /* of the trace, if that one has opened and locked it, or 0 */
    int growth;            /* the pipe to it if it follows the trace, or NO_GROWTH */
    char **command;        /* ends with NULL */
};

bool options_parse(struct options *options, int count, char **arguments, struct error *error);

extern const char options_help[];

#endif
