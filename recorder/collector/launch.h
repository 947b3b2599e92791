/* Starts the program, and ends its processes. */
#ifndef SNARL_RECORDER_COLLECTOR_LAUNCH_H
#define SNARL_RECORDER_COLLECTOR_LAUNCH_H

#include "recorder/collector/options.h"
#include "recorder/collector/rings.h"

#include <sys/types.h>

enum {
    EXIT_HUNG = 124,
    EXIT_RECORDER_FAILED = 125,
    EXIT_CANNOT_RUN = 126,
    EXIT_NOT_FOUND = 127,
};

/* The shim that belongs to this executable, for deallocate(), or NULL. */
char *launch_find_shim(struct error *error);

/* Returns the program's pid, or the negative of an exit status. From here on, signals that are sent
 * to the collector go to the program (relay.h), orphans become the collector's children, and the
 * standard input and output are the program's alone. */
pid_t launch_program(const struct options *options, const char *shim_path, struct rings *rings,
                     struct error *error);

/* Becomes the program, with no collector beside it. Returns an exit status if that fails. */
int launch_unrecorded(const struct options *options, const char *shim_path, struct error *error);

/* Returns a child that has ended, or 0 if none has, or -1 if there are no children. */
pid_t launch_reap(int *status);

/* Signals a process, if it descends from the collector. */
void launch_signal(pid_t pid, int number);

#endif
