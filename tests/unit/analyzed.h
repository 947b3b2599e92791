/* Whole analyses for tests, which fail if the trace cannot be read. `names` is a list such as
 * "vclock,shb", or NULL for the default analysis. */
#ifndef SNARL_TESTS_ANALYZED_H
#define SNARL_TESTS_ANALYZED_H

#include "analyzer/detect/algorithms.h"
#include "analyzer/engine/analysis.h"
#include "tests/unit/oracle.h"

struct analyzed {
    struct trace_reader *reader;
    struct analysis *analysis;
    struct findings *findings;
};

/* Takes over the reader. With names, the analysis is exhaustive. */
struct analyzed analyze_reader(struct trace_reader *reader, const char *names);
/* A scenario or an STD trace. */
struct analyzed analyze_text(const char *text, const char *names);
struct analyzed analyze_small_trace(const struct small_trace *trace, const char *names);
void analyzed_free(struct analyzed *analyzed);

uint64_t analyzed_racy_events(const struct analyzed *analyzed, const char *name);

/* Declares `lead`, that of each finding in turn. */
#define each_lead(lead, findings)                                                                  \
    list_each (lead##_owner, &(findings)->all)                                                     \
        for (const struct instance *(lead) = finding_lead(lead##_owner); (lead) != NULL;           \
             (lead) = NULL)

/* A bit for each line, from 1, of a side that is no mere context. */
uint64_t instance_lines(const struct analyzed *analyzed, const struct instance *instance);

/* instance_lines() of those of one kind and at least this confidence. */
struct bugs analyzed_bugs(const struct analyzed *analyzed, enum finding_kind kind,
                          enum confidence least);

/* Such as "observed data-race 1,4; predicted potential-deadlock 2,3": by their last
 * line, then the one before. Empty for none. For deallocate(). */
char *analyzed_summary(const struct analyzed *analyzed);

/* Analyzes the text and compares the summary. */
#define assert_findings(text, names, expected)                                                     \
    assert_findings_at(text, names, expected, __FILE__, __LINE__)
void assert_findings_at(const char *text, const char *names, const char *expected, const char *file,
                        int line);

#endif
