/* A process in which every thread sleeps until another one of them acts. This covers the waits that
 * have no owner to follow: conditions, semaphores, barriers, futures. It is the kernel that is
 * asked, so threads and waits that the shim cannot see count too. */
#ifndef SNARL_RECORDER_COLLECTOR_STANDSTILL_H
#define SNARL_RECORDER_COLLECTOR_STANDSTILL_H

#include <stdbool.h>
#include <sys/types.h>

/* False also when there is no telling. */
bool is_at_standstill(pid_t pid);

#endif
