/* The identity of this process. */
#ifndef SNARL_CORE_PROCESS_H
#define SNARL_CORE_PROCESS_H

#include "recorder/shim/core/log.h"

#pragma GCC visibility push(hidden)

/* Logs the start of this process, whose first thread is that of `log`. */
void process_announce(struct log *log, shim_thread_id forking_thread);

/* Such a child shares the shim's memory with its parent, but has descriptors of its own. */
bool shim_in_child_of_vfork(void);

#pragma GCC visibility pop

#endif
