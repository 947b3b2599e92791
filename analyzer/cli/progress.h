/* A progress bar on standard error, for analyses that take long enough to need one. */
#ifndef SNARL_CLI_PROGRESS_H
#define SNARL_CLI_PROGRESS_H

#include <stdbool.h>

struct progress {
    const char *path;
    unsigned pass;
    double pass_start, next_drawing; /* in seconds */
    bool drawn;
};

/* False if there is no terminal to draw on. */
bool progress_start(struct progress *progress, const char *path);
/* Draws a line, unless the last one is still fresh. */
void progress_print(struct progress *progress, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
/* For analysis_options.on_progress. */
void progress_update(void *progress, unsigned pass, double fraction);
/* Erases the bar. */
void progress_end(struct progress *progress);

#endif
