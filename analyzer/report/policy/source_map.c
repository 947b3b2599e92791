#include "analyzer/report/policy/source_map.h"

#include "analyzer/report/fields.h"
#include "support/map.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static char *copy_directory(const char *path) {
    struct text text = {0};
    text_add(&text, "");
    text_add_printable(&text, path);
    while (text.count > 0 && text.items[text.count - 1] == '/')
        text.items[--text.count] = '\0';
    return text.items;
}

static char *absolute_directory(const char *path) {
    char resolved[PATH_MAX];
    if (realpath(path, resolved) != NULL)
        return copy_directory(resolved);
    if (*path == '/' || getcwd(resolved, sizeof resolved) == NULL)
        return copy_directory(path);
    char *joined = format_string("%s/%s", resolved, path);
    char *directory = copy_directory(joined);
    deallocate(joined);
    return directory;
}

void source_map_add(source_map *map, const char *from, const char *to) {
    vector_push(map, (struct source_mapping){copy_directory(from), absolute_directory(to)});
}

/* As path_below(), but "." holds every relative path. */
static const char *below(const char *directory, const char *path) {
    const char *rest = path_below(directory, path);
    return rest == NULL && strcmp(directory, ".") == 0 && *path != '/' ? path : rest;
}

static void map_file(const source_map *map, json_t *frame) {
    const char *file = field_string(frame, "file"), *shortest = NULL, *to = NULL;
    if (*file == '\0')
        return;
    vector_each (mapping, map) {
        const char *rest = below(mapping->from, file);
        if (rest != NULL && (shortest == NULL || rest >= shortest)) {
            shortest = rest;
            to = mapping->to;
        }
    }
    /* A report that is merged may have been mapped before. */
    if (to == NULL || (below(to, file) != NULL && below(to, file) >= shortest))
        return;
    field_set(frame, "file", printable_format("%s/%s", to, shortest));
}

/* Reports share frames, and a frame must not be mapped twice. */
static void map_below(const source_map *map, json_t *value, struct map *seen) {
    for (size_t i = 0; i < json_array_size(value); i++)
        map_below(map, json_array_get(value, i), seen);
    if (!json_is_object(value) || map_get(seen, (uintptr_t)value) != 0)
        return;
    map_put(seen, (uintptr_t)value, 1);
    map_file(map, value);
    for (void *at = json_object_iter(value); at != NULL; at = json_object_iter_next(value, at))
        map_below(map, json_object_iter_value(at), seen);
}

void source_map_apply(const source_map *map, json_t *value) {
    struct map seen = {0};
    if (map->count > 0)
        map_below(map, value, &seen);
    map_free(&seen);
}

void source_map_free(source_map *map) {
    vector_each (mapping, map) {
        deallocate(mapping->from);
        deallocate(mapping->to);
    }
    vector_free(map);
}
