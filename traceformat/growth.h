/* A pipe by which the writer of a trace wakes a process that reads the file meanwhile. The writer
 * adds a byte when the file has grown, and closes its end when it is done or dies. It never waits:
 * the file is the only buffer. */
#ifndef SNARL_TRACEFORMAT_GROWTH_H
#define SNARL_TRACEFORMAT_GROWTH_H

#include <stdbool.h>

enum { NO_GROWTH = -1 }; /* for the pipe of a file that nobody follows, or that is finished */

/* As pipe(). Neither end is a standard stream, or outlives an exec. */
bool growth_open(int ends[2]);

/* The writer must ignore SIGPIPE. */
void growth_announce(int pipe);

/* Takes what was announced, and with `waits` waits until there is some. Returns false if there is
 * none and the writer is done. */
bool growth_take(int pipe, bool waits);

#endif
