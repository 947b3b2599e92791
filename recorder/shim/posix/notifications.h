/* Notifications by signal or on a thread of glibc's, which come after the call that asked for them.
 */
#ifndef SNARL_POSIX_NOTIFICATIONS_H
#define SNARL_POSIX_NOTIFICATIONS_H

#include <signal.h>
#include <stdint.h>

/* Before the call. A SIGEV_THREAD function is replaced, in `event`, by one that leads to it. */
void notification_request(struct sigevent *event, uintptr_t caller);

/* The same for a call that does not keep `event`, which may be NULL. Returns what to pass on. */
struct sigevent *notification_request_copy(const struct sigevent *event, struct sigevent *copy,
                                           uintptr_t caller);

#endif
