#ifndef SNARL_POSIX_PROCESSES_H
#define SNARL_POSIX_PROCESSES_H

#include <stdint.h>

/* For after a call in which libc itself has waited for a shell that this thread started. */
void shell_reaped(uintptr_t caller);

#endif
