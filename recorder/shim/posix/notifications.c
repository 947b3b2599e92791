/* A timer or a notification comes after the call that armed it. glibc runs SIGEV_THREAD functions
 * on threads that it starts unseen, so they are entered through the shim. One edge serves all. */
#include "recorder/shim/core/interpose.h"
#include "recorder/shim/posix/signals.h"

#include <mqueue.h>
#include <signal.h>
#include <stdatomic.h>
#include <time.h>

/* A notification may still be under way when its timer is deleted, so nothing could be freed for
 * it. Hence each function gets an entry of its own, and keeps its argument. */
#define EIGHT(X, high)                                                                             \
    X(high##0) X(high##1) X(high##2) X(high##3) X(high##4) X(high##5) X(high##6) X(high##7)
#define EACH_ENTRY(X) EIGHT(X, 00) EIGHT(X, 01) EIGHT(X, 02) EIGHT(X, 03)
enum { ENTRIES = 32 };

typedef void notification(union sigval value);

static notification *_Atomic functions[ENTRIES];
static _Atomic uint64_t timer_signals; /* a bit for each that any timer sends, from bit 0 */

#define DEFINE_ENTRY(index)                                                                        \
    static void enter_##index(union sigval value) {                                                \
        edge_wait((uintptr_t)functions, 0);                                                        \
        functions[index](value);                                                                   \
    }
EACH_ENTRY(DEFINE_ENTRY)

static notification *entry_for(notification *function) {
#define NAME_ENTRY(index) enter_##index,
    static notification *const entries[ENTRIES] = {EACH_ENTRY(NAME_ENTRY)};
    for (size_t i = 0; i < ENTRIES; i++) {
        notification *taken = NULL;
        if (atomic_compare_exchange_strong(&functions[i], &taken, function) || taken == function)
            return entries[i];
    }
    shim_text_event(TRACE_LIMIT, 0, 0,
                    "only the first 32 SIGEV_THREAD functions are ordered after their timers", 0);
    return function;
}

/* Returns the event to pass on: `event` itself, or `copy`. */
static struct sigevent *divert(const struct sigevent *event, struct sigevent *copy) {
    if (event == NULL || event->sigev_notify != SIGEV_THREAD || !shim_recording())
        return (struct sigevent *)event;
    *copy = *event;
    copy->sigev_notify_function = entry_for(event->sigev_notify_function);
    return copy;
}

static int signal_of(const struct sigevent *event) {
    bool sends = event->sigev_notify == SIGEV_SIGNAL || event->sigev_notify == SIGEV_THREAD_ID;
    return sends && event->sigev_signo > 0 && event->sigev_signo < NSIG ? event->sigev_signo : 0;
}

EXPORT int timer_create(clockid_t clock, struct sigevent *restrict event, timer_t *restrict timer) {
    int number = event != NULL ? signal_of(event) : SIGALRM;
    if (number != 0)
        timer_signals |= UINT64_C(1) << (number - 1);
    struct sigevent copy;
    return REAL(timer_create)(clock, divert(event, &copy), timer);
}

EXPORT int timer_settime(timer_t timer, int flags, const struct itimerspec *restrict setting,
                         struct itimerspec *restrict old) {
    edge_signal((uintptr_t)functions, CALLER);
    for (uint64_t left = timer_signals; left != 0; left &= left - 1)
        signal_may_follow(__builtin_ctzll(left) + 1, CALLER);
    return REAL(timer_settime)(timer, flags, setting, old);
}

EXPORT int mq_notify(mqd_t queue, const struct sigevent *event) {
    edge_signal((uintptr_t)functions, CALLER);
    if (event != NULL)
        signal_may_follow(signal_of(event), CALLER);
    struct sigevent copy;
    return REAL(mq_notify)(queue, divert(event, &copy));
}
