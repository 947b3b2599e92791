/* liburcu. A grace period comes after the read sections that have ended, and before those that
 * start later. A reader of a pointer comes after whoever published that value. */
#include "recorder/shim/runtimes/libraries/adapter.h"

#define ADAPTER ADAPTER_URCU

/* Keys. A process seldom has two flavours, so they share them. */
static char sections_ended, grace_periods, callbacks_run;

/* Parts of keys, beside an object's address. */
enum { PUBLISHED = 1, RETIRED };

static void begin_section(uintptr_t caller) {
    edge_wait((uintptr_t)&grace_periods, caller);
}

static void end_section(uintptr_t caller) {
    edge_signal((uintptr_t)&sections_ended, caller);
}

static void begin_grace_period(uintptr_t caller) {
    edge_signal((uintptr_t)&grace_periods, caller);
}

static void end_grace_period(uintptr_t caller) {
    edge_wait((uintptr_t)&sections_ended, caller);
}

HANDLER(reclaim, TAKE_OVER(arguments[0], RETIRED);
        end_grace_period(caller), edge_signal((uintptr_t)&callbacks_run, caller))

#include "recorder/shim/runtimes/libraries/urcu.def"
