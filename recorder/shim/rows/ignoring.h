/* Ignored regions belong to the code that began them, not to a handler or fiber on its thread. */
#ifndef SNARL_ROWS_IGNORING_H
#define SNARL_ROWS_IGNORING_H

#include "recorder/shim/core/events.h"

struct ignoring {
    unsigned depths[IGNORED_KINDS];
};

/* Ends the thread's ignored regions, and returns them. */
static inline struct ignoring ignoring_pause(void) {
    struct ignoring paused = {0};
    for (unsigned kind = 0; kind < IGNORED_KINDS; kind++)
        for (; current_thread != NULL && current_thread->ignore_depths[kind] > 0;
             paused.depths[kind]++)
            shim_ignore_end(1U << kind);
    return paused;
}

static inline void ignoring_resume(struct ignoring paused) {
    for (unsigned kind = 0; kind < IGNORED_KINDS; kind++)
        while (paused.depths[kind]-- > 0)
            shim_ignore_begin(1U << kind);
}

#endif
