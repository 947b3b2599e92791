/* From a trace to its report: what every command that analyzes shares. */
#ifndef SNARL_CLI_PIPELINE_H
#define SNARL_CLI_PIPELINE_H

#include "analyzer/cli/reporting.h"
#include "analyzer/engine/analysis.h"
#include "analyzer/explain/explain.h"

/* -a, -j, --stall and --max-memory. */
extern const struct command_option pipeline_options[];
void pipeline_print_algorithms(FILE *stream);

struct pipeline {
    struct analysis_options options;
    bool lists_passes;
    unsigned extras; /* enum report_extras */
    /* Adds to each report while its trace is still open; or NULL. */
    void (*finish)(void *context, struct report *, struct analysis *, struct trace_reader *);
    void *finish_context;
};

/* Also reads --shard, --locks and --passes, if the command has them. */
bool pipeline_configure(struct pipeline *pipeline, const struct arguments *arguments,
                        const struct reporting *reporting, struct error *error);

/* NULL on failure. */
struct report *report_of_trace(const struct pipeline *pipeline, const char *path,
                               struct error *error);
/* Likewise, of one that is still being written; see trace_reader_follow(). */
struct report *report_of_growing_trace(const struct pipeline *pipeline, const char *path,
                                       int growth, struct error *error);

#endif
