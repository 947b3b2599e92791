/* An output that replaces a file only once it is whole. "-", devices and pipes are written
 * directly. */
#ifndef SNARL_SUPPORT_OUTPUT_H
#define SNARL_SUPPORT_OUTPUT_H

#include "support/error.h"

#include <stdio.h>

struct output {
    FILE *stream;
    char *path;
    char *temporary; /* NULL if written directly */
};

bool output_open(struct output *output, const char *path, struct error *error);
/* Closes the output and puts it in place. On failure the old file is untouched. */
bool output_commit(struct output *output, struct error *error);
void output_abandon(struct output *output);

#endif
