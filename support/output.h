/* An output that replaces a file only once it is whole. "-", open descriptors such as /dev/stdout,
 * devices and pipes are written directly. */
#ifndef SNARL_SUPPORT_OUTPUT_H
#define SNARL_SUPPORT_OUTPUT_H

#include "support/error.h"

#include <stdio.h>

struct output {
    FILE *stream;
    char *path;      /* where its symbolic links lead */
    bool replaces;   /* false if written directly */
    char *temporary; /* the new file's name, once it has one */
};

bool output_open(struct output *output, const char *path, struct error *error);
/* Closes the output and puts it in place. On failure the old file is untouched. */
bool output_commit(struct output *output, struct error *error);
void output_abandon(struct output *output);

/* Also if neither exists yet. Never for devices and pipes, which can take any number of outputs. */
bool is_same_file(const char *left, const char *right);
/* Whether an output would overwrite an input. Either may be "-". */
bool output_overwrites(const char *path, const char *input);

#endif
