/* From a report to its files and the exit status: what every command that reports ends in. */
#ifndef SNARL_CLI_REPORTING_H
#define SNARL_CLI_REPORTING_H

#include "analyzer/cli/policy_options.h"
#include "analyzer/report/formats/format.h"
#include "support/output.h"

/* --format, -o and how text looks. */
extern const struct command_option reporting_options[];

struct destination {
    const struct report_format *format;
    const char *path; /* NULL for the command's own stream */
    bool is_file;     /* to be replaced; any other output stays open */
    struct output output;
};

enum colouring { COLOUR_AUTO, COLOUR_ALWAYS, COLOUR_NEVER };

struct reporting {
    VECTOR(struct destination) destinations;
    FILE *stream;
    enum colouring colouring;
    uint64_t width; /* 0 for the terminal's */
    bool suspected, expands;
    struct policy policy;
    struct config config;
};

/* Call it before the work, so that an output that cannot be written fails at once. The report goes
 * to `stream` unless -o is given. Close it even if this fails. */
bool reporting_open(struct reporting *reporting, const struct arguments *arguments, FILE *stream,
                    struct error *error);
void reporting_close(struct reporting *reporting);

/* Whether any of the formats shows how the locks were used. */
bool reporting_shows_locks(const struct reporting *reporting);

/* Fails if a report or a baseline would replace this file. */
bool reporting_spares(const struct reporting *reporting, const char *path, struct error *error);

/* Applies the policy, writes every output, and returns the exit status. */
int reporting_finish(struct reporting *reporting, struct report *report, struct error *error);
/* The second half of that, for a report to which the policy was applied. */
int reporting_write(struct reporting *reporting, struct report *report, struct error *error);

#endif
