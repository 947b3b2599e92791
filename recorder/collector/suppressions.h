/* Puts into the trace the suppressions that ThreadSanitizer would use for a process. */
#ifndef SNARL_RECORDER_COLLECTOR_SUPPRESSIONS_H
#define SNARL_RECORDER_COLLECTOR_SUPPRESSIONS_H

#include "recorder/collector/stream.h"
#include "recorder/collector/threads.h"
#include "support/text.h"

/* Set `stream`; the rest starts zeroed. */
struct suppressions {
    struct stream *stream;
    struct map written; /* hashes of the failures that the trace has already */
};

/* Takes the text of a RECORD_SUPPRESSIONS. False if that is impossible. */
bool suppressions_add(struct suppressions *suppressions, const struct thread *thread,
                      const struct text *record);

void suppressions_free(struct suppressions *suppressions);

#endif
