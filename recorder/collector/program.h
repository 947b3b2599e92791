/* What can be told of a program from its file. */
#ifndef SNARL_RECORDER_COLLECTOR_PROGRAM_H
#define SNARL_RECORDER_COLLECTOR_PROGRAM_H

#include <stdbool.h>

/* Why the shim cannot be loaded into the program that execvp() would run, or NULL if nothing is
 * known against it. */
const char *program_obstacle(const char *name);

/* Whether execvp() would run the file at `path`. */
bool program_is_at(const char *name, const char *path);

bool program_exists(const char *name);

/* Whether the program's own file was built with snarl-cc. */
bool program_is_instrumented(const char *name);

#endif
