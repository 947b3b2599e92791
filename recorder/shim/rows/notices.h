/* Naming in the report what this run did that cannot be seen exactly. */
#ifndef SNARL_ROWS_NOTICES_H
#define SNARL_ROWS_NOTICES_H

#include "recorder/shim/core/events.h"

#include <stdatomic.h>

/* Once per process, and only where races are looked for. */
#define NOTE_LIMIT(text)                                                                           \
    do {                                                                                           \
        static atomic_bool noted_;                                                                 \
        if (instrumented_module_count > 0 && !noted_ && !atomic_exchange(&noted_, true))           \
            shim_text_event(TRACE_LIMIT, 0, 0, text, 0);                                           \
    } while (0)

#endif
