/* .snarl.yaml, as man/snarl.yaml.5 describes it. */
#ifndef SNARL_POLICY_CONFIG_H
#define SNARL_POLICY_CONFIG_H

#include "analyzer/policy/policy.h"

/* A key that stands for the flag of the same name. */
struct setting {
    const char *name;
    char *value; /* owned; lists are joined by commas, and paths start from the file */
    size_t line;
};

typedef VECTOR(struct setting) settings;

/* The nearest .snarl.yaml at or above the working directory, for deallocate(); or NULL. */
char *config_find(void);

/* Adds the suppressions and the source map to `policy`, and the rest, unchecked, to `found`. */
bool config_read(const char *path, struct policy *policy, settings *found, struct error *error);

void settings_free(settings *all);

#endif
