/* An exit handler, or the destructor of a static object, comes after its registration, whichever
 * thread ends the process. A second handler, which runs just before it, logs that. */
#include "recorder/shim/core/edges.h"

#include <stdlib.h>
#include <sys/single_threaded.h>

static char registrations;

static void await_registrations(void *unused) {
    (void)unused;
    edge_wait((uintptr_t)&registrations, 0);
}

/* While there is one thread, all later ones come after it anyway. */
static bool signal_registration(uintptr_t caller) {
    if (__libc_single_threaded || !shim_recording())
        return false;
    edge_signal((uintptr_t)&registrations, caller);
    return true;
}

/* atexit and at_quick_exit are linked into the program, and call these two. */

EXPORT int __cxa_atexit(void (*handler)(void *), void *argument, void *module) {
    bool signalled = signal_registration(CALLER);
    int result = REAL(__cxa_atexit)(handler, argument, module);
    if (signalled && result == 0)
        REAL(__cxa_atexit)(await_registrations, NULL, module);
    return result;
}

EXPORT int __cxa_at_quick_exit(void (*handler)(void *), void *module) {
    bool signalled = signal_registration(CALLER);
    int result = REAL(__cxa_at_quick_exit)(handler, module);
    if (signalled && result == 0)
        REAL(__cxa_at_quick_exit)(await_registrations, module);
    return result;
}

EXPORT int on_exit(void (*handler)(int, void *), void *argument) {
    bool signalled = signal_registration(CALLER);
    int result = REAL(on_exit)(handler, argument);
    if (signalled && result == 0)
        REAL(__cxa_atexit)(await_registrations, NULL, NULL);
    return result;
}
