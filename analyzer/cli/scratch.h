/* A private directory for traces that may not be worth keeping. */
#ifndef SNARL_CLI_SCRATCH_H
#define SNARL_CLI_SCRATCH_H

#include "support/error.h"

#include <stddef.h>

/* Once in a process. It lies in $TMPDIR or /tmp, and has room for that many files. What
 * earlier runs have kept there is cut down to its bound. */
bool scratch_open(size_t file_count, struct error *error);

/* The path for a new file; valid until the process exits. */
const char *scratch_file(const char *name);
void scratch_keep(const char *path);

/* If the process exits before scratch_remove(), as for want of memory, this trace is kept and
 * named. Other files are removed then. */
void scratch_protect(const char *path);

/* Removes what has not been kept. A signal handler may call it. */
void scratch_remove(void);

#endif
