/* Joins reports into one in which each bug stands once, with the traces that show it. */
#ifndef SNARL_MERGE_MERGE_H
#define SNARL_MERGE_MERGE_H

#include <jansson.h>

/* `reports` is an array of one or more, of different traces: whole ones, or the same shard of each.
 * The result shares parts with them, and may change those. */
json_t *merge_reports(const json_t *reports);

#endif
