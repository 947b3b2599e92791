/* Searches upwards through the file system. */
#ifndef SNARL_SUPPORT_DIRECTORIES_H
#define SNARL_SUPPORT_DIRECTORIES_H

#include <stdbool.h>

bool directory_has(const char *directory, const char *name);

/* The nearest directory at or above `start`, an absolute path, that has an entry `name`; for
 * deallocate(), without a slash at the end. Or NULL. */
char *directory_above_with(const char *start, const char *name);

#endif
