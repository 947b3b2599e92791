/* A handler comes after its installation, and after the sending of its signal within the process.
 * To log that, the handlers that instrumented code installs are entered through the shim. The
 * program is never shown the detour. */
#include "recorder/shim/posix/signals.h"

#include "recorder/shim/posix/channels.h"
#include "recorder/shim/rows/ignoring.h"

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/signalfd.h>
#include <sys/time.h>
#include <unistd.h>

/* The kernel passes three arguments to every handler, whatever its type says. */
typedef void any_handler(void);
typedef void full_handler(int number, siginfo_t *information, void *context);

static any_handler *_Atomic handlers[NSIG];
static atomic_int readers[NSIG]; /* 1 + the latest signalfd that takes the signal */

static bool is_signal(int number) {
    return number > 0 && number < NSIG;
}

void signal_may_follow(int number, uintptr_t caller) {
    if (!is_signal(number))
        return;
    edge_signal((uintptr_t)&handlers[number], caller);
    if (readers[number] != 0)
        channel_send(readers[number] - 1, caller);
}

static void arrived(int number, uintptr_t caller) {
    if (is_signal(number))
        edge_wait((uintptr_t)&handlers[number], caller);
}

static void enter_handler(int number, siginfo_t *information, void *context) {
    full_handler *handler = (full_handler *)handlers[number];
    struct ignoring paused = ignoring_pause();
    arrived(number, 0);
    handler(number, information, context);
    ignoring_resume(paused);
}

/* Returns what to install in place of `handler`. */
static sighandler_t divert(int number, sighandler_t handler, uintptr_t caller) {
    if (!is_signal(number) || handler == SIG_DFL || handler == SIG_IGN || handler == SIG_ERR ||
        handler == SIG_HOLD || !shim_instrumented(caller))
        return handler;
    signal_may_follow(number, caller);
    if ((any_handler *)handler != (any_handler *)enter_handler)
        handlers[number] = (any_handler *)handler;
    return (sighandler_t)(any_handler *)enter_handler;
}

static any_handler *diverted_handler(int number) {
    return is_signal(number) ? handlers[number] : NULL;
}

static sighandler_t undivert(sighandler_t installed, any_handler *diverted) {
    return (any_handler *)installed == (any_handler *)enter_handler ? (sighandler_t)diverted
                                                                    : installed;
}

EXPORT int sigaction(int number, const struct sigaction *restrict action,
                     struct sigaction *restrict old) {
    any_handler *diverted = diverted_handler(number);
    struct sigaction changed;
    if (action != NULL) {
        changed = *action;
        changed.sa_handler = divert(number, action->sa_handler, CALLER);
    }
    int result = REAL(sigaction)(number, action != NULL ? &changed : NULL, old);
    if (result == 0 && old != NULL)
        old->sa_handler = undivert(old->sa_handler, diverted);
    return result;
}

EXPORT int signalfd(int existing, const sigset_t *set, int flags) {
    int descriptor = REAL(signalfd)(existing, set, flags);
    if (descriptor != existing)
        channel_create(descriptor);
    for (int number = 1; descriptor >= 0 && number < NSIG; number++)
        if (sigismember(set, number) == 1)
            readers[number] = descriptor + 1;
    return descriptor;
}

#include "recorder/shim/posix/signals.def"
