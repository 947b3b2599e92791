/* Locks on files, as ordering: whoever gets one comes after those who gave up one that conflicts.
 */
#ifndef SNARL_POSIX_FILE_LOCKS_H
#define SNARL_POSIX_FILE_LOCKS_H

#include <stdint.h>

/* Around fcntl(), with any command. */
void file_locks_before_control(int descriptor, int command, const void *argument, uintptr_t caller);
void file_locks_after_control(int descriptor, int command, const void *argument, uintptr_t caller);

void file_locks_duplicate(int descriptor, int copy);

/* Before the call. */
void file_locks_close(int descriptor, uintptr_t caller);

#endif
