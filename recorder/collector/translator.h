/* What the parts that turn records into events share. translate.h makes and uses one. */
#ifndef SNARL_RECORDER_COLLECTOR_TRANSLATOR_H
#define SNARL_RECORDER_COLLECTOR_TRANSLATOR_H

#include "recorder/binary/callees.h"
#include "recorder/binary/symbolizer.h"
#include "recorder/collector/registry.h"
#include "recorder/collector/suppressions.h"
#include "recorder/collector/views.h"
#include "recorder/collector/watch.h"
#include "recorder/protocol/shared_memory.h"

struct translator {
    struct stream *stream;
    struct control_block *control;
    struct symbolizer *symbolizer;
    struct callees *callees;
    struct registry registry;
    struct backings backings;
    struct watch watch;
    struct suppressions suppressions;
    const char *shim_path;
    uint32_t shim_module;
    struct map checked_programs; /* by the hash of their name */
    bool has_static_openmp;
    struct map resolved_sites; /* a hash of module, offset and caller -> 1 + the site */
    bool is_damaged;
    /* By flags and kind. A record that is an event as it stands has a value below this. */
    uint32_t plain_values[UINT8_MAX + 1][UINT8_MAX + 1];
};

#endif
