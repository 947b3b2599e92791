/* The connection to the command that plans the runs. */
#ifndef SNARL_SCHEDULER_SERVER_H
#define SNARL_SCHEDULER_SERVER_H

#include "recorder/scheduler/state.h"

#pragma GCC visibility push(hidden)

/* NULL if the segment is none of a scheduled run. */
struct scheduled_run *server_attach(int segment);

/* In a fork server it returns only in the children. */
void server_await_run(struct scheduled_run *shared);

#pragma GCC visibility pop

#endif
