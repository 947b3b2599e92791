#include "analyzer/model/kinds.h"

#include <string.h>

const struct kind finding_kinds[FINDING_KIND_COUNT] = {
#define KIND(id, ...) {__VA_ARGS__},
#include "analyzer/model/kinds.def"
#undef KIND
};

int finding_kind_named(const char *name) {
    for (int kind = 0; kind < FINDING_KIND_COUNT; kind++)
        if (strcmp(finding_kinds[kind].name, name) == 0)
            return kind;
    return -1;
}

enum finding_kind finding_family(enum finding_kind kind) {
    const struct kind *row = &finding_kinds[kind];
    const char *other = row->becomes != NULL ? row->becomes : row->family;
    return other != NULL ? (enum finding_kind)finding_kind_named(other) : kind;
}
