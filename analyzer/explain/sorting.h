/* The order of a report's findings: the surest first, then by kind, place and id. Races that may
 * only follow from others come after those, which are the ones to fix. */
#ifndef SNARL_EXPLAIN_SORTING_H
#define SNARL_EXPLAIN_SORTING_H

#include <jansson.h>

void report_sort_findings(json_t *report);

/* The enum confidence of a report's finding; -1 if it is none of them. */
int confidence_of(const json_t *finding);

#endif
