/* Threads that wait for each other's mutexes while others go on, so that the run never idles. */
#ifndef SNARL_SCHEDULER_CYCLES_H
#define SNARL_SCHEDULER_CYCLES_H

#include "recorder/scheduler/state.h"

#pragma GCC visibility push(hidden)

/* Looks only into the process of `own`, since it reads the mutexes. */
bool has_lasting_cycle(const struct actor *own);

#pragma GCC visibility pop

#endif
