/* Rewrites source paths from where a program was built to where its sources are now. */
#ifndef SNARL_POLICY_SOURCE_MAP_H
#define SNARL_POLICY_SOURCE_MAP_H

#include "support/vector.h"

#include <jansson.h>

struct source_mapping {
    char *from, *to; /* owned; printable, and without a slash at the end */
};

typedef VECTOR(struct source_mapping) source_map;

/* `to` is made absolute, from the working directory. */
void source_map_add(source_map *map, const char *from, const char *to);

/* Rewrites each "file" below `value` by the longest directory that fits; of equals, the last. */
void source_map_apply(const source_map *map, json_t *value);
void source_map_free(source_map *map);

#endif
