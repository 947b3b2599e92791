#include "analyzer/detect/deadlock/line_sets.h"

#include "support/hash.h"

size_t line_sets_push(struct line_sets *sets, uint32_t line) {
    struct line_use *use = vector_slot(&sets->lines, line);
    if (use->on_path++ > 0)
        return 1;
    vector_push(&sets->path, line);
    vector_each (set, &use->sets)
        sets->whole_count += --sets->missing.items[*set] == 0;
    return 1 + use->sets.count;
}

void line_sets_pop(struct line_sets *sets, uint32_t line) {
    struct line_use *use = &sets->lines.items[line];
    if (--use->on_path > 0)
        return;
    sets->path.count--;
    vector_each (set, &use->sets)
        sets->whole_count -= sets->missing.items[*set]++ == 0;
}

void line_sets_add_path(struct line_sets *sets) {
    vector_each (line, &sets->path)
        vector_push(&sets->lines.items[*line].sets, (uint32_t)sets->missing.count);
    vector_push(&sets->missing, 0);
    sets->whole_count++;
    if (sets->path.count <= 2)
        map_put(&sets->pairs, unordered_key(sets->path.items[0], *vector_last(&sets->path)), true);
}

bool line_sets_have_pair(const struct line_sets *sets, uint32_t one, uint32_t other) {
    return map_get(&sets->pairs, unordered_key(one, other)) != 0;
}

void line_sets_free(struct line_sets *sets) {
    vector_each (use, &sets->lines)
        vector_free(&use->sets);
    vector_free(&sets->lines);
    vector_free(&sets->path);
    vector_free(&sets->missing);
    map_free(&sets->pairs);
}
