/* Merges the rings into one stream, in rounds.
 *
 * A round reads the stamp counter, then how far each ring is filled, and takes the records with
 * earlier stamps in their order. A record without a stamp follows its ring's previous one at once.
 * So an access stands before every stamp that was taken after it, as the trace promises. */
#ifndef SNARL_RECORDER_COLLECTOR_MERGE_H
#define SNARL_RECORDER_COLLECTOR_MERGE_H

#include "recorder/collector/rings.h"
#include "recorder/collector/translate.h"

struct merger;

struct merger *merger_create(struct rings *rings, struct translator *translator);
void merger_destroy(struct merger *merger);

/* Takes all that was published before the call, unless the stream wants no more. `now` is in
 * microseconds since the start. Returns the most records that any one ring had. */
size_t merger_run_round(struct merger *merger, uint64_t now);

/* Adds the time to the trace. */
void merger_mark_time(struct merger *merger, uint64_t now);

#endif
