/* Rewrites source paths from where a program was built to where its sources are now. */
#ifndef SNARL_POLICY_SOURCE_MAP_H
#define SNARL_POLICY_SOURCE_MAP_H

#include "analyzer/model/report.h"

struct source_mapping {
    char *from, *to; /* owned; printable, and without a slash at the end */
};

typedef VECTOR(struct source_mapping) source_map;

/* `to` is made absolute, from the working directory. */
void source_map_add(source_map *map, const char *from, const char *to);

/* Rewrites the file of each frame by the longest directory that fits; of equals, the last. */
void source_map_apply(const source_map *map, struct report *report);
void source_map_free(source_map *map);

#endif
