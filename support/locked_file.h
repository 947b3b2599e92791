/* A file that is written in place, by one user at a time. The lock belongs to the open file, so it
 * can be handed to a child, and ends with the last process that has it. */
#ifndef SNARL_SUPPORT_LOCKED_FILE_H
#define SNARL_SUPPORT_LOCKED_FILE_H

#include "support/error.h"

enum { PRIVATE_FILE_MODE = 0600 };

struct locked_file {
    int descriptor; /* for writing, and none of the standard streams */
    bool is_new;    /* there was no such file before */
};

/* Leaves what the file holds. Fails at once if another has it; devices and pipes are not locked. */
bool locked_file_open(struct locked_file *file, const char *path, struct error *error);

bool locked_file_is_at(const struct locked_file *file, const char *path);

/* Removes a new file to which nothing was written. False, with errno, if writing has failed. */
bool locked_file_close(struct locked_file *file, const char *path);

#endif
