/* The beginning and end of processes. */
#ifndef SNARL_RECORDER_SHIM_PROCESS_H
#define SNARL_RECORDER_SHIM_PROCESS_H

#include "recorder/shim/log.h"

#pragma GCC visibility push(hidden)

/* Logs the start of this process, whose first thread is that of `log`. */
void process_announce(struct log *log, shim_thread_id forking_thread);

void process_watch_forks(void);
void process_watch_exit(void);

/* Logs the wait status of a child that a signal has ended. */
void process_log_killed(pid_t child, int status);

/* Adds a path to the text of the next event, as an absolute one if it has a slash. */
void process_log_path(struct log *log, const char *path);

#pragma GCC visibility pop

#endif
