/* Memory that is freed all at once, so that what lies in it can be shared without an owner. */
#ifndef SNARL_SUPPORT_ARENA_H
#define SNARL_SUPPORT_ARENA_H

#include "support/text.h"
#include "support/vector.h"

/* A zeroed one is empty. */
struct arena {
    VECTOR(void *) blocks;
};

/* Zeroed. */
void *arena_allocate(struct arena *arena, size_t count, size_t size)
    __attribute__((returns_nonnull));
void *arena_copy(struct arena *arena, const void *items, size_t count, size_t size)
    __attribute__((returns_nonnull));

/* A pointer to a copy of the value: arena_new(arena, (struct point){1, 2}). */
#define arena_new(arena, ...)                                                                      \
    ((typeof(__VA_ARGS__) *)arena_copy(arena, &__VA_ARGS__, 1, sizeof(__VA_ARGS__)))

/* The string goes through text_add_printable(). */
const char *arena_printf(struct arena *arena, const char *format, ...)
    __attribute__((format(printf, 2, 3), returns_nonnull));

/* Likewise for the text, which is left empty. */
const char *arena_take_text(struct arena *arena, struct text *text)
    __attribute__((returns_nonnull));

/* Moves all that `from` holds, which stays where it is. */
void arena_adopt(struct arena *into, struct arena *from);
void arena_free(struct arena *arena);

/* A list is a vector of pointers that lies in an arena. A zeroed one is empty. */
#define LIST(type) VECTOR(type *)

typedef LIST(const char) string_list;

void *list_grow_items(struct arena *arena, const void *items, size_t *capacity)
    __attribute__((returns_nonnull));

#define list_add(arena, list, ...)                                                                 \
    do {                                                                                           \
        typeof(*(list)->items) added_ = (__VA_ARGS__);                                             \
        if ((list)->count == (list)->capacity)                                                     \
            (list)->items = list_grow_items(arena, (list)->items, &(list)->capacity);              \
        (list)->items[(list)->count++] = added_;                                                   \
    } while (0)

/* Declares `item`, each of the pointers in turn. */
#define list_each(item, list)                                                                      \
    for (typeof(*(list)->items) *item##_at = (list)->items, (item);                                \
         item##_at != NULL && item##_at < (list)->items + (list)->count &&                         \
         ((item) = *item##_at, true);                                                              \
         item##_at++)

/* Inside list_each(), the place of `item`. */
#define list_index(item, list) ((size_t)(item##_at - (list)->items))

bool strings_contain(const string_list *strings, const char *string);
/* Adds the string, not a copy, unless an equal one is there. */
void strings_include(struct arena *arena, string_list *strings, const char *string);

#endif
