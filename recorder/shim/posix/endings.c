/* How a process ends.
 *
 * Other threads get their last time to run at the very start of exit(), before any handler or
 * destructor of a static. To them it is as if the exiting thread had been slow. */
#include "recorder/shim/posix/endings.h"

#include "recorder/shim/core/unwind.h"
#include "recorder/shim/posix/descriptor_ends.h"

#include <stdlib.h>
#include <sys/single_threaded.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>
#include <unwind.h>

int __cxa_thread_atexit_impl(void (*destructor)(void *), void *argument, void *module);

enum { GIVING_WAY_SECONDS = 3 };

/* The process and system's id of the thread that began to exit first, as by pair_key(). */
static uint64_t first_to_exit;
static bool is_lingering;

/* NULL in the child of a vfork, which shares all this with its parent. */
static struct thread *ending_thread(void) {
    struct thread *thread = thread_self();
    return thread != NULL && process.pid == KERNEL(getpid, 0) ? thread : NULL;
}

/* The folder has two links, and one for each thread. */
static bool is_alone(void) {
    struct stat threads = {0};
    return __libc_single_threaded ||
           (KERNEL(newfstatat, AT_FDCWD, "/proc/self/task", &threads) == 0 &&
            threads.st_nlink == 3);
}

static void await_permit(uint32_t ticket) {
    uint32_t *permit = &control->exit_permits[ticket % EXIT_PERMITS], seen;
    struct timespec until = {0};
    KERNEL(clock_gettime, CLOCK_MONOTONIC, &until);
    until.tv_nsec += LINGER_MICROSECONDS * 1000L;
    until.tv_sec += until.tv_nsec / 1000000000;
    until.tv_nsec %= 1000000000;
    while ((seen = __atomic_load_n(permit, __ATOMIC_ACQUIRE)) != ticket && session_is_alive() &&
           KERNEL(futex, permit, FUTEX_WAIT_BITSET, seen, &until, 0, FUTEX_BITSET_MATCH_ANY) !=
               -ETIMEDOUT)
        continue;
}

/* The exit that came first sets the status. It may yet wait for this thread, hence the limit. */
static void give_way(const struct thread *thread) {
    uint64_t first = __atomic_load_n(&first_to_exit, __ATOMIC_ACQUIRE);
    if (first >> 32 == process.id && (int)first != thread->system_id &&
        __atomic_load_n(&is_lingering, __ATOMIC_ACQUIRE))
        KERNEL(nanosleep, &(struct timespec){.tv_sec = GIVING_WAY_SECONDS});
}

static void linger(void) {
    struct thread *thread = ending_thread();
    /* Where threads take turns, the scheduler decides who runs before the end. */
    if (thread == NULL || scheduler.takes_turns || is_alone())
        return;
    uint64_t own = pair_key(process.id, (uint32_t)thread->system_id);
    uint64_t first = __atomic_load_n(&first_to_exit, __ATOMIC_ACQUIRE);
    if (first >> 32 == process.id ||
        !__atomic_compare_exchange_n(&first_to_exit, &first, own, false, __ATOMIC_ACQ_REL,
                                     __ATOMIC_ACQUIRE))
        return give_way(thread);
    __atomic_store_n(&is_lingering, true, __ATOMIC_RELEASE);
    thread_event(thread, RECORD_LINGERING, 0, own, 0, 0);
    session_wake_collector();
    await_permit(process.id);
    __atomic_store_n(&is_lingering, false, __ATOMIC_RELEASE);
}

/* A return from main reaches exit() past the interposer, but runs the destructors of the thread's
 * own variables first. */
static void leave_main(UNUSED void *argument) {
    linger();
}

struct search {
    struct unwound_frame last;
    int is_found;
};

static _Unwind_Reason_Code find_signal_frame(struct _Unwind_Context *context, void *argument) {
    struct search *search = argument;
    _Unwind_GetIPInfo(context, &search->is_found);
    return !search->is_found && unwind_advances(&search->last, context) ? _URC_NO_REASON
                                                                        : _URC_END_OF_STACK;
}

static bool is_in_handler(void) {
    struct search search = {0};
    struct suspension suspension = thread_suspend();
    _Unwind_Backtrace(find_signal_frame, &search);
    thread_resume(&suspension);
    return search.is_found;
}

/* Only its parent learns a process's status, so the process tells the collector itself. */
static void log_exit(int status, UNUSED void *argument) {
    struct thread *thread = ending_thread();
    if (thread == NULL)
        return;
    give_way(thread);
    if (suspects_standstill() && !is_in_handler())
        thread_event(thread, RECORD_RESUMED, 0, 0, 0, 0);
    descriptors_give_up();
    thread_event(thread, RECORD_EXITING, 0, (uint64_t)W_EXITCODE(status & 0xff, 0), 0, 0);
}

void watch_return_from_main(void) {
    static bool is_watching;
    if (__atomic_load_n(&is_watching, __ATOMIC_RELAXED) || KERNEL(gettid, 0) != process.pid)
        return;
    __atomic_store_n(&is_watching, true, __ATOMIC_RELAXED);
    __cxa_thread_atexit_impl(leave_main, NULL, &first_to_exit);
}

__attribute__((constructor)) static void watch_exit(void) {
    if (shim_recording())
        REAL(on_exit)(log_exit, NULL);
}

EXPORT void exit(int status) {
    linger();
    REAL(exit)(status);
    __builtin_unreachable();
}

EXPORT void _exit(int status) {
    log_exit(status, NULL);
    for (;;)
        KERNEL(exit_group, status);
}

EXPORT void _Exit(int status) __attribute__((alias("_exit")));
