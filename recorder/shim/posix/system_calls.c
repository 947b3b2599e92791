/* System calls that a program makes through syscall(), above all on futexes. */
#include "recorder/shim/posix/descriptor_ends.h"
#include "recorder/shim/posix/endings.h"
#include "recorder/shim/posix/mapping.h"

#include <stdarg.h>
#include <unistd.h>

enum { ARGUMENT_COUNT = 6 };

static inline __attribute__((always_inline)) long call_kernel(long number, const long *words) {
    return REAL(syscall)(number, words[0], words[1], words[2], words[3], words[4], words[5]);
}

/* The collector unwinds a sleeping thread without its registers, and finds them in this frame. */
static __attribute__((noinline)) long sleep_in_frame(const long *words) {
    long result = call_kernel(SYS_futex, words);
    SAVE_FRAME_POINTER();
    return result;
}

/* A futex orders nothing, since a lock that is free makes no call. A thread that hangs on one is
 * found from outside, so only the end of a standstill needs telling. */
static long call_futex(const long *words) {
    long result = sleep_in_frame(words);
    int command = (int)words[1] & FUTEX_CMD_MASK;
    if ((command == FUTEX_WAIT || command == FUTEX_WAIT_BITSET) && suspects_standstill())
        thread_event(thread_self(), RECORD_RESUMED, 0, 0, 0, 0);
    return result;
}

/* A query or a registration counts too, so that the stores before the first barrier do. */
static long call_membarrier(const long *words, uintptr_t caller) {
    long result = call_kernel(SYS_membarrier, words);
    if (result >= 0 && shim_instrumented(caller))
        shim_event(TRACE_FENCE, TRACE_ORDER_MEMBARRIER, 0, 0, caller);
    return result;
}

EXPORT long syscall(long number, ...) {
    long words[ARGUMENT_COUNT];
    va_list arguments;
    va_start(arguments, number);
    for (size_t i = 0; i < ARGUMENT_COUNT; i++)
        words[i] = va_arg(arguments, long);
    va_end(arguments);
    switch (number) {
    case SYS_futex:
        return call_futex(words);
    case SYS_membarrier:
        return call_membarrier(words, CALLER);
    case SYS_mmap:
        return call_mmap(words, CALLER);
    case SYS_munmap:
        return call_munmap(words, CALLER);
    case SYS_mremap:
        return call_mremap(words, CALLER);
    case SYS_close_range:
        descriptors_close((unsigned)words[0], (unsigned)words[1], (int)words[2], CALLER);
        return call_kernel(number, words);
    default:
        return call_kernel(number, words);
    }
}
