/* One analysis of one trace: runs the engines, and keeps what they find. */
#ifndef SNARL_ENGINE_ANALYSIS_H
#define SNARL_ENGINE_ANALYSIS_H

#include "analyzer/engine/catalog.h"
#include "traceformat/reader.h"

/* For the algorithms of the catalog that the options choose. The reader must outlive it. */
struct analysis *analysis_new(struct trace_reader *reader, const struct analysis_options *options,
                              const struct catalog *catalog);
/* Without algorithms or a screen, for a caller that only requires services. */
struct analysis *analysis_new_empty(struct trace_reader *reader,
                                    const struct analysis_options *options);
void analysis_free(struct analysis *analysis);

/* Has the next run serve this engine too. If its prerequisites are done it starts at once, and its
 * state is returned; otherwise NULL, and analysis_state() gives that after the run. */
void *analysis_require(struct analysis *analysis, const struct engine *engine);

/* Replays until every engine is done. More can be required and run afterwards. */
bool analysis_run(struct analysis *analysis, struct error *error);

/* The last step after analysis_run(): checks the witnesses, and demotes each instance whose witness
 * fails. Services that were required in between share its pass. */
bool analysis_conclude(struct analysis *analysis, struct error *error);

/* A line for each pass so far, with the engines that it served. For deallocate(). */
char *analysis_describe_passes(const struct analysis *analysis);

/* A bit for each index in the table of algorithms that runs. */
uint32_t analysis_algorithms(const struct analysis *analysis);

/* Whether one of those has this one of the algorithm_traits. */
bool analysis_has_trait(const struct analysis *analysis, unsigned trait);

struct algorithm_result {
    uint64_t racy_events;
    double seconds;      /* without decoding and replay, with its prerequisites */
    uint64_t peak_bytes; /* likewise */
};

struct algorithm_result analysis_result(const struct analysis *analysis, uint32_t algorithm);

/* Why the analysis is incomplete (damage, lost events, budgets), and what could not be seen. Each
 * is a sentence that may hold untrusted text; NULL after the last. */
const char *analysis_gap(const struct analysis *analysis, size_t index);
const char *analysis_limit_at(const struct analysis *analysis, size_t index);

#endif
