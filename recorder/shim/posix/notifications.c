/* glibc runs SIGEV_THREAD functions on threads that it starts unseen, so they are entered through
 * the shim. A function and its argument name the edge. */
#include "recorder/shim/posix/notifications.h"

#include "recorder/shim/posix/signals.h"
#include "recorder/shim/rows/interpose.h"

#include <mqueue.h>
#include <netdb.h>
#include <time.h>

/* A notification may still be under way when its timer is deleted, so nothing could be freed for
 * it. Hence each function gets an entry of its own, and keeps its argument. */
#define EIGHT(X, high)                                                                             \
    X(high##0) X(high##1) X(high##2) X(high##3) X(high##4) X(high##5) X(high##6) X(high##7)
#define EACH_ENTRY(X) EIGHT(X, 00) EIGHT(X, 01) EIGHT(X, 02) EIGHT(X, 03)
enum { ENTRIES = 32, TIMER_SLOTS = 4096 };

typedef void notification(union sigval value);

static notification *_Atomic functions[ENTRIES];
static _Atomic uint64_t timer_signals; /* a bit for each that any timer sends, from bit 0 */

/* The edges of SIGEV_THREAD timers. One that finds its slot taken shares the table's own. */
static struct timer_slot {
    _Atomic timer_t timer;
    _Atomic uint64_t key;
} timer_slots[TIMER_SLOTS];

static uint64_t key_of(notification *entry, union sigval value) {
    return edge_key((uintptr_t)entry, (uintptr_t)value.sival_ptr);
}

#define DEFINE_ENTRY(index)                                                                        \
    static void enter_##index(union sigval value) {                                                \
        edge_wait(key_of(enter_##index, value), 0);                                                \
        edge_wait((uintptr_t)timer_slots, 0);                                                      \
        functions[index](value);                                                                   \
    }
EACH_ENTRY(DEFINE_ENTRY)

/* A request that is made again names an entry already. */
static notification *entry_for(notification *function) {
#define NAME_ENTRY(index) enter_##index,
    static notification *const entries[ENTRIES] = {EACH_ENTRY(NAME_ENTRY)};
    for (size_t i = 0; i < ENTRIES; i++) {
        notification *taken = NULL;
        if (function == entries[i] ||
            atomic_compare_exchange_strong(&functions[i], &taken, function) || taken == function)
            return entries[i];
    }
    NOTE_LIMIT("only the first 32 SIGEV_THREAD functions are ordered after their requests");
    return function;
}

/* Returns the key of its edge, or 0 if it runs no function. */
static uint64_t divert(struct sigevent *event) {
    if (event->sigev_notify != SIGEV_THREAD || event->sigev_notify_function == NULL ||
        !shim_recording())
        return 0;
    event->sigev_notify_function = entry_for(event->sigev_notify_function);
    return key_of(event->sigev_notify_function, event->sigev_value);
}

static int signal_of(const struct sigevent *event) {
    bool sends = event->sigev_notify == SIGEV_SIGNAL || event->sigev_notify == SIGEV_THREAD_ID;
    return sends && event->sigev_signo > 0 && event->sigev_signo < NSIG ? event->sigev_signo : 0;
}

void notification_request(struct sigevent *event, uintptr_t caller) {
    uint64_t key = divert(event);
    if (key != 0)
        edge_signal(key, caller);
    else if (signal_of(event) != 0)
        signal_may_follow(signal_of(event), caller);
}

struct sigevent *notification_request_copy(const struct sigevent *event, struct sigevent *copy,
                                           uintptr_t caller) {
    if (event == NULL)
        return NULL;
    *copy = *event;
    notification_request(copy, caller);
    return copy;
}

/* glibc gives its SIGEV_THREAD timers negative ids. */
static struct timer_slot *slot_of(timer_t timer) {
    return (intptr_t)timer < 0 ? &timer_slots[hash_number((uintptr_t)timer) % TIMER_SLOTS] : NULL;
}

EXPORT int timer_create(clockid_t clock, struct sigevent *restrict event, timer_t *restrict timer) {
    int number = event != NULL ? signal_of(event) : SIGALRM;
    if (number != 0)
        timer_signals |= UINT64_C(1) << (number - 1);
    struct sigevent copy = event != NULL ? *event : (struct sigevent){0};
    uint64_t key = divert(&copy);
    int result = REAL(timer_create)(clock, event != NULL ? &copy : NULL, timer);
    struct timer_slot *slot = result == 0 ? slot_of(*timer) : NULL;
    if (slot != NULL && atomic_compare_exchange_strong(&slot->timer, &(timer_t){NULL}, *timer))
        slot->key = key;
    return result;
}

static void will_set_timer(timer_t timer, uintptr_t caller) {
    const struct timer_slot *slot = slot_of(timer);
    if (slot != NULL)
        edge_signal(slot->timer == timer ? slot->key : (uintptr_t)timer_slots, caller);
    for (uint64_t left = slot == NULL ? timer_signals : 0; left != 0; left &= left - 1)
        signal_may_follow(__builtin_ctzll(left) + 1, caller);
}

static void will_delete_timer(timer_t timer) {
    struct timer_slot *slot = slot_of(timer);
    if (slot != NULL)
        atomic_compare_exchange_strong(&slot->timer, &timer, NULL);
}

#include "recorder/shim/posix/notifications.def"
