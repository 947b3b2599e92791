/* libyaml leaves it to its users to tell null from text. */
#ifndef SNARL_SUPPORT_YAML_NULL_H
#define SNARL_SUPPORT_YAML_NULL_H

#include <stdbool.h>
#include <string.h>

/* Whether a scalar with neither quotes nor a tag is null. */
static inline bool spells_null(const char *plain) {
    return *plain == '\0' || strcmp(plain, "~") == 0 || strcmp(plain, "null") == 0 ||
           strcmp(plain, "Null") == 0 || strcmp(plain, "NULL") == 0;
}

#endif
