/* One mistake can give a thousand findings: a missing lock around a library, or one inversion that
 * many lines run into. Such findings keep their ids, but are grouped behind the one that explains
 * them best. */
#ifndef SNARL_REPORT_CAUSES_H
#define SNARL_REPORT_CAUSES_H

#include "analyzer/model/report.h"

/* Sets `cause`, `followers` and `same_cause_as` in the findings that count, which are sorted. */
void group_by_cause(struct report *report);

#endif
