/* A handler comes after its installation, and after the sending of its signal within the process.
 * To log that, the handlers that instrumented code installs are entered through the shim. The
 * program is never shown the detour. */
#include "recorder/shim/posix/signals.h"

#include "recorder/shim/core/edges.h"
#include "recorder/shim/posix/channels.h"

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/signalfd.h>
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

static int arrived(int number, uintptr_t caller) {
    if (is_signal(number))
        edge_wait((uintptr_t)&handlers[number], caller);
    return number;
}

static void enter_handler(int number, siginfo_t *information, void *context) {
    full_handler *handler = (full_handler *)handlers[number];
    arrived(number, 0);
    handler(number, information, context);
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

#define INSTALLING(name)                                                                           \
    EXPORT sighandler_t name(int number, sighandler_t handler) {                                   \
        any_handler *diverted = diverted_handler(number);                                          \
        return undivert(REAL(name)(number, divert(number, handler, CALLER)), diverted);            \
    }

INSTALLING(signal)
INSTALLING(__sysv_signal) /* what signal becomes in strict ISO C */
INSTALLING(sysv_signal)
INSTALLING(bsd_signal)
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
INSTALLING(sigset)

/* The map of versions in arch/ keeps this from old programs, for which pthread_kill behaves
 * differently. */
EXPORT int pthread_kill(pthread_t thread, int number) {
    signal_may_follow(number, CALLER);
    return REAL(pthread_kill)(thread, number);
}

EXPORT int pthread_sigqueue(pthread_t thread, int number, const union sigval value) {
    signal_may_follow(number, CALLER);
    return REAL(pthread_sigqueue)(thread, number, value);
}

EXPORT int kill(pid_t target, int number) {
    if (target <= 0 || target == getpid())
        signal_may_follow(number, CALLER);
    return REAL(kill)(target, number);
}

EXPORT int sigqueue(pid_t target, int number, const union sigval value) {
    if (target == getpid())
        signal_may_follow(number, CALLER);
    return REAL(sigqueue)(target, number, value);
}

EXPORT int sigwait(const sigset_t *restrict set, int *restrict number) {
    int error = REAL(sigwait)(set, number);
    if (error == 0)
        arrived(*number, CALLER);
    return error;
}

EXPORT int sigwaitinfo(const sigset_t *restrict set, siginfo_t *restrict information) {
    return arrived(REAL(sigwaitinfo)(set, information), CALLER);
}

EXPORT int sigtimedwait(const sigset_t *restrict set, siginfo_t *restrict information,
                        const struct timespec *restrict patience) {
    return arrived(REAL(sigtimedwait)(set, information, patience), CALLER);
}

EXPORT int signalfd(int existing, const sigset_t *set, int flags) {
    int descriptor = REAL(signalfd)(existing, set, flags);
    if (descriptor != existing)
        channel_create(descriptor, descriptor);
    for (int number = 1; descriptor >= 0 && number < NSIG; number++)
        if (sigismember(set, number) == 1)
            readers[number] = descriptor + 1;
    return descriptor;
}
