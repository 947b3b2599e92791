/* Records a run that follows a schedule, and analyzes it: what `explore` and `reproduce` share. */
#ifndef SNARL_CLI_REPLAYING_H
#define SNARL_CLI_REPLAYING_H

#include "analyzer/cli/pipeline.h"
#include "analyzer/explore/runner.h"

struct replaying {
    struct arguments arguments; /* a shallow copy, with the program to run */
    struct reporting reporting;
    struct pipeline pipeline;
    struct segment segment;
    const char *trace_path;
    const char *output_path; /* takes the program's output; NULL leaves that alone */
    uint64_t build;          /* of the program, as the last run saw it */
};

/* Close it even if this fails. */
bool replaying_open(struct replaying *replaying, const struct arguments *arguments, char **program,
                    bool captures_output, struct error *error);
void replaying_close(struct replaying *replaying);

/* Gives the trial the outcome and switches of this run. The report, which is NULL on failure, has
 * its diagnosis. */
struct report *replay_trial(struct replaying *replaying, struct trial *trial, struct error *error);

/* Prints the end of the last run's captured output, which has the recorder's complaints too. */
void replaying_show_output(const struct replaying *replaying);

#endif
