/* A handler comes after its installation, and after the sending of its signal within the process.
 * To log that, the handlers that instrumented code installs are entered through the shim. The
 * program is never shown the detour. */
#include "recorder/shim/posix/signals.h"

#include "recorder/shim/posix/channels.h"
#include "recorder/shim/posix/own_code.h"
#include "recorder/shim/rows/ignoring.h"

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/signalfd.h>
#include <sys/time.h>
#include <unistd.h>

/* A handler that takes one argument does no harm when it is given three. */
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
    edge_in_manner(TRACE_SIGNAL, TRACE_MASKS, &handlers[number], caller);
    if (readers[number] != 0)
        channel_send(readers[number] - 1, caller);
}

static void arrived(int number, uintptr_t caller) {
    if (is_signal(number))
        edge_wait((uintptr_t)&handlers[number], caller);
}

/* Nobody waits on this edge. */
static void tell(enum trace_manner manner, uintptr_t caller) {
    static char edge;
    edge_in_manner(TRACE_SIGNAL, manner, &edge, caller);
}

static void changes_mask(int how, const sigset_t *set, uintptr_t caller) {
    if (set == NULL || is_shim_code(caller))
        return;
    for (int number = 1; number < NSIG; number++) {
        if (handlers[number] != NULL && (how == SIG_SETMASK || sigismember(set, number) == 1)) {
            tell(TRACE_MASKS, caller);
            return;
        }
    }
}

/* Not if the thread's own instruction or call raises the signal, or if it is blocked outside of a
 * call such as sigsuspend(). */
static bool may_come_anywhere(int number, const ucontext_t *interrupted) {
    static const int raised[] = {SIGSEGV, SIGBUS,  SIGFPE,  SIGILL, SIGTRAP,
                                 SIGSYS,  SIGABRT, SIGPIPE, SIGXFSZ};
    for (size_t i = 0; i < sizeof raised / sizeof *raised; i++)
        if (number == raised[i])
            return false;
    return sigismember(&interrupted->uc_sigmask, number) == 0;
}

/* A handler that learnt of this one by a system call may pass the signal on with anything. */
static void enter_handler(int number, siginfo_t *information, void *context) {
    full_handler *handler = (full_handler *)handlers[number];
    struct ignoring paused = ignoring_pause();
    const ucontext_t *interrupted = kernel_signal_context(CALLERS_STACK, CALLER, context);
    bool interrupts = interrupted != NULL && may_come_anywhere(number, interrupted);
    edge_in_manner(TRACE_WAIT, interrupts ? TRACE_INTERRUPTS : TRACE_UNSTATED, &handlers[number],
                   0);
    handler(number, information, context);
    tell(interrupts ? TRACE_RETURNS : TRACE_MASKS, 0);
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
