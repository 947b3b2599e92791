/* Futexes on which the shim waits in the program's stead, for as long as it takes. The calls go
 * through libc, so that a scheduler sees them. They leave errno alone. */
#ifndef SNARL_ROWS_FUTEX_H
#define SNARL_ROWS_FUTEX_H

#include "recorder/shim/core/kernel.h"
#include "recorder/shim/core/real.h"

#include <errno.h>
#include <unistd.h>

static inline void program_futex(uint32_t *word, int operation, uint32_t value) {
    int saved_errno = errno;
    REAL(syscall)(SYS_futex, word, operation, value, NULL);
    errno = saved_errno;
}

static inline void program_futex_wait(uint32_t *word, uint32_t value) {
    program_futex(word, FUTEX_WAIT, value);
}

static inline void program_futex_wake(uint32_t *word) {
    program_futex(word, FUTEX_WAKE, INT_MAX);
}

#endif
