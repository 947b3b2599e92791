/* Puts the shards of an analysis together again. */
#ifndef SNARL_MERGE_SHARDS_H
#define SNARL_MERGE_SHARDS_H

#include "support/error.h"

#include <jansson.h>

/* A new array with the whole reports, and one for each set of shards; or NULL if a shard is
 * missing, repeated or does not fit the others. `names` has the file of each report. */
json_t *shards_join(const json_t *reports, const char *const *names, struct error *error);

#endif
