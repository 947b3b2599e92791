/* Stands in for the program towards signals: what is sent to the collector, or to `snarl run`, is
 * passed on, unless it went to the whole process group and so has reached the program already. */
#ifndef SNARL_RECORDER_COLLECTOR_RELAY_H
#define SNARL_RECORDER_COLLECTOR_RELAY_H

#include "recorder/collector/options.h"

#include <sys/types.h>

/* Call with all signals blocked. Each signal also clears the futex `asleep`. */
void relay_begin(pid_t program, const struct options *options, uint32_t *asleep);
void relay_end(void);

/* Call for each child that was reaped, since its pid may be given to another. */
void relay_forget(pid_t child);

/* Acts as if SIGKILL had been sent to the collector, and could be passed on like other signals. */
void relay_kill(void);

/* The first signal from outside that asked the run to end, whatever the program made of it, or 0.
 */
int relay_interrupt(void);

/* Whether any of those was SIGTERM. */
bool relay_saw_termination(void);

/* Whether any came after the program had ended. */
bool relay_stops_waiting(void);

#endif
