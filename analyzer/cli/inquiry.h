/* What `explore` does with each run: it analyzes those that show something new, cuts down the
 * schedule of what happened, saves that, and gathers the reports. */
#ifndef SNARL_CLI_INQUIRY_H
#define SNARL_CLI_INQUIRY_H

#include "analyzer/cli/replaying.h"
#include "analyzer/explore/search.h"

struct inquiry {
    struct replaying replaying;
    struct search search;
    struct runner runner; /* for the runs that cut a schedule down */
    const char *folder;   /* for the schedules, or NULL */

    report_list reports;
    struct map shown;          /* the hashes of findings, each with a confidence */
    struct map endings;        /* hashes of the ways in which runs have failed */
    struct trial *unexplained; /* the first run that failed, while none has passed; or NULL */
    uint64_t unrepeated_failures;
    bool has_found; /* something happened that fails */
};

/* Runs must come in the order of their numbers. */
bool inquiry_add_run(struct inquiry *inquiry, struct trial *trial, struct error *error);

/* Joins the reports, and says what keeps them from being complete. NULL if there is none. */
struct report *inquiry_conclude(struct inquiry *inquiry);
void inquiry_close(struct inquiry *inquiry);

#endif
