/* The environment that a program needs if this process starts it. Nothing here allocates. */
#ifndef SNARL_POSIX_ENVIRONMENT_H
#define SNARL_POSIX_ENVIRONMENT_H

#include <stdbool.h>
#include <stddef.h>

struct amendment {
    size_t count;          /* of the environment's entries */
    const char *setting;   /* to add; NULL if there is one, even that of a recording inside this */
    const char *preload;   /* the list of libraries to rewrite; NULL if it is right */
    const char *shim;      /* to put in front of them; NULL to take it out */
    const char *scheduler; /* to put behind it, or NULL */
};

/* What brings the program into the recording, or keeps the shim out of it. */
struct amendment amendment_for(char *const *environment, bool wants_shim);

static inline bool amendment_is_empty(const struct amendment *amendment) {
    return amendment->setting == NULL && amendment->preload == NULL;
}

/* The room that the next two functions need, in bytes and in entries. Neither is 0. */
size_t amended_preload_size(const struct amendment *amendment);
size_t amended_count(const struct amendment *amendment);

/* Writes "LD_PRELOAD=..." to `entry`, and returns that. */
char *amended_preload(const struct amendment *amendment, char *entry);

/* `environment` itself, or its amended copy in `entries` and `preload`. */
char *const *amended_environment(char *const *environment, const struct amendment *amendment,
                                 char **entries, char *preload);

#endif
