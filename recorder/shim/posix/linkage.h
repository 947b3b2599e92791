/* What a program that is about to be executed links. Safe in the child of a vfork. */
#ifndef SNARL_POSIX_LINKAGE_H
#define SNARL_POSIX_LINKAGE_H

#include <stdbool.h>

/* Whether it needs a sanitizer's shared runtime, which fails behind a preloaded library. With
 * `search`, a bare name is looked for in PATH. */
bool links_sanitizer(const char *file, bool search);

#endif
