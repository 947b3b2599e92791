/* The paths of source files. None is ever resolved against the working directory. */
#ifndef SNARL_BINARY_PATHS_H
#define SNARL_BINARY_PATHS_H

#include <stdbool.h>

/* `path` as seen from `folder` (or NULL), without dot components; for deallocate(). */
char *path_join(const char *folder, const char *path);

/* Cuts the last component off an absolute path, which leaves the root empty. False if it was. */
bool path_go_up(char *path);

/* The end of `path`, below the root of the Git repository that holds it; or NULL. */
const char *path_in_repository(const char *path);

/* The end of an absolute `path`, below the directories that it shares with `folder` (or NULL).
 * All of it, if there are none. */
const char *path_apart_from(const char *folder, const char *path);

#endif
