/* Joins reports into one in which each bug stands once, with the traces that show it. */
#ifndef SNARL_MERGE_MERGE_H
#define SNARL_MERGE_MERGE_H

#include "analyzer/model/report.h"

/* Takes over one or more reports of different traces: whole ones, or the same shard of each. The
 * list is left empty. */
struct report *merge_reports(report_list *reports);

#endif
