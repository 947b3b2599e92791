#include "analyzer/report/policy/source_map.h"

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

static void map_file(const source_map *map, struct arena *arena, struct frame *frame) {
    const char *file = frame->file, *shortest = NULL, *to = NULL;
    if (file == NULL)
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
    frame->file = arena_printf(arena, "%s/%s", to, shortest);
}

void source_map_apply(const source_map *map, struct report *report) {
    list_each (frame, &report->frames)
        map_file(map, &report->arena, frame);
}

void source_map_free(source_map *map) {
    vector_each (mapping, map) {
        deallocate(mapping->from);
        deallocate(mapping->to);
    }
    vector_free(map);
}
