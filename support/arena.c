#include "support/arena.h"

#include <string.h>

void *arena_allocate(struct arena *arena, size_t count, size_t size) {
    vector_push(&arena->blocks, allocate(count, size));
    return *vector_last(&arena->blocks);
}

void *arena_copy(struct arena *arena, const void *items, size_t count, size_t size) {
    void *copy = arena_allocate(arena, count, size);
    return count > 0 ? memcpy(copy, items, count * size) : copy;
}

const char *arena_take_text(struct arena *arena, struct text *text) {
    struct text printable = {0};
    text_add_printable(&printable, text_string(text));
    const char *string = arena_copy(arena, text_string(&printable), printable.count + 1, 1);
    text_free(&printable);
    text_free(text);
    return string;
}

const char *arena_printf(struct arena *arena, const char *format, ...) {
    struct text text = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&text, format, arguments);
    va_end(arguments);
    return arena_take_text(arena, &text);
}

void arena_adopt(struct arena *into, struct arena *from) {
    vector_each (block, &from->blocks)
        vector_push(&into->blocks, *block);
    vector_free(&from->blocks);
}

void arena_free(struct arena *arena) {
    vector_each (block, &arena->blocks)
        deallocate(*block);
    vector_free(&arena->blocks);
}

void *list_grow_items(struct arena *arena, const void *items, size_t *capacity) {
    size_t count = *capacity;
    *capacity = 2 * count + 2;
    void *grown = arena_allocate(arena, *capacity, sizeof(void *));
    return count > 0 ? memcpy(grown, items, count * sizeof(void *)) : grown;
}

bool strings_contain(const string_list *strings, const char *string) {
    list_each (known, strings)
        if (strcmp(known, string) == 0)
            return true;
    return false;
}

void strings_include(struct arena *arena, string_list *strings, const char *string) {
    if (!strings_contain(strings, string))
        list_add(arena, strings, string);
}
