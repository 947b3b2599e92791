/* The connection to `snarl explore`. */
#ifndef SNARL_SCHEDULER_SERVER_H
#define SNARL_SCHEDULER_SERVER_H

#include "recorder/scheduler/state.h"

#pragma GCC visibility push(hidden)

/* NULL if this process is not part of a run. In a fork server it returns only in the children. */
struct scheduled_run *server_connect(void);

#pragma GCC visibility pop

#endif
