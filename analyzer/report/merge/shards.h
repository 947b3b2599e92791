/* Puts the shards of an analysis together again. */
#ifndef SNARL_MERGE_SHARDS_H
#define SNARL_MERGE_SHARDS_H

#include "analyzer/model/report.h"
#include "support/error.h"

/* Replaces each set of shards by one whole report, after those that were whole. Fails, with nothing
 * changed, if a shard is missing, repeated or does not fit the others. `names` has the file of each
 * report. */
bool shards_join(report_list *reports, const char *const *names, struct error *error);

#endif
