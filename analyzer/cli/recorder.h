/* The recorder is a program of its own, installed beside this one. */
#ifndef SNARL_CLI_RECORDER_H
#define SNARL_CLI_RECORDER_H

#include "support/error.h"

/* The exit statuses of its own failures. */
enum {
    RECORDER_FAILED = 125,
    RECORDER_NOT_FOUND = 127, /* the last of them */
};

/* For deallocate(), or NULL. */
char *recorder_path(struct error *error);

/* Replaces this process. `arguments` ends in NULL. Returns only on failure. */
void recorder_execute(const char *const *arguments, struct error *error);

#endif
