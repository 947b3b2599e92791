/* System calls for the shim's own use. They bypass the interposers, are no cancellation points,
 * leave errno alone, and return a negative error number on failure. */
#ifndef SNARL_CORE_KERNEL_H
#define SNARL_CORE_KERNEL_H

#include "recorder/shim/arch/arch.h"

#include <fcntl.h>
#include <limits.h>
#include <linux/futex.h>
#include <stdint.h>
#include <sys/syscall.h>
#include <time.h>

#define KERNEL(name, ...) KERNEL_PADDED(SYS_##name, __VA_ARGS__, 0, 0, 0, 0, 0, 0)
#define KERNEL_PADDED(number, a, b, c, d, e, f, ...)                                               \
    kernel_call(number, (long)(a), (long)(b), (long)(c), (long)(d), (long)(e), (long)(f))

/* Sleeps while the word holds `value`, for less than a second. */
static inline void futex_wait(uint32_t *word, uint32_t value, long microseconds) {
    struct timespec limit = {0, microseconds * 1000};
    KERNEL(futex, word, FUTEX_WAIT, value, &limit);
}

static inline void futex_wake(uint32_t *word) {
    KERNEL(futex, word, FUTEX_WAKE, INT_MAX);
}

#endif
