/* Finds in the trace of a scheduled run what one thread did to another that was paused. */
#ifndef SNARL_EXPLORE_INTERFERENCE_H
#define SNARL_EXPLORE_INTERFERENCE_H

#include "traceformat/reader.h"

/* An event with its place in the trace, from 1; 0 stands for none. */
struct moment {
    uint64_t number;
    uint64_t previous; /* that of its thread's last event */
    struct trace_event event;
};

typedef VECTOR(struct moment) moment_list;

/* The last marks, in their order. */
moment_list find_marks(struct trace_reader *reader);

/* `intrusion` uses what the paused thread used `before` its pause or `after` it. */
struct interference {
    struct moment pause, before, intrusion, after;
};

/* The most telling one at any of the last few pauses, or if there are none, while a thread slept or
 * had not started. Any of its moments may be none. */
struct interference find_interference(struct trace_reader *reader, const moment_list *marks);

#endif
