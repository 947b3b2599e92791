/* The recorder is a program of its own, installed beside this one. */
#ifndef SNARL_CLI_RECORDER_H
#define SNARL_CLI_RECORDER_H

#include "support/error.h"

/* Its exit statuses, where they are not the recorded program's. */
enum {
    RECORDER_ENDED_HANG = 124,
    RECORDER_FAILED = 125,
    RECORDER_NOT_FOUND = 127, /* the last of its failures */
};

/* For deallocate(), or NULL. */
char *recorder_path(struct error *error);

/* Replaces this process. `arguments` ends in NULL. Returns only on failure. */
void recorder_execute(const char *const *arguments, struct error *error);

#endif
