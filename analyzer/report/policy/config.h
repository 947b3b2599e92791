/* .snarl.yaml, as man/snarl.yaml.5 describes it. */
#ifndef SNARL_POLICY_CONFIG_H
#define SNARL_POLICY_CONFIG_H

#include "analyzer/report/policy/policy.h"

/* A key that stands for the flag of the same name. */
struct setting {
    const char *name;
    char *value; /* owned; lists are joined by commas, and paths start from the file */
    size_t line;
};

struct config {
    char *path; /* owned; NULL if there is no file */
    VECTOR(struct setting) settings;
    VECTOR(char *) suppression_files; /* owned */
};

/* Sets the path to the nearest .snarl.yaml of the project around the working directory, if there is
 * one. Fails if that is another user's. */
bool config_find(struct config *config, struct error *error);

/* Reads the file at its path. The suppressions and the source map go to `policy`; the settings are
 * checked by whoever takes them. */
bool config_read(struct config *config, struct policy *policy, struct error *error);
void config_free(struct config *config);

#endif
