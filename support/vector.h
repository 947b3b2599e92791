/* Growable arrays. A zeroed one is empty. The macros evaluate the vector more than once. */
#ifndef SNARL_SUPPORT_VECTOR_H
#define SNARL_SUPPORT_VECTOR_H

#include "support/memory.h"

#include <stddef.h>

#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

#define VECTOR(type)                                                                               \
    struct {                                                                                       \
        typeof(type) *items;                                                                       \
        size_t count, capacity;                                                                    \
    }

void *vector_grow_items(void *items, size_t *capacity, size_t needed, size_t item_size)
    __attribute__((returns_nonnull));
void *vector_extend_items(void *items, size_t *count, size_t *capacity, size_t needed,
                          size_t item_size) __attribute__((returns_nonnull));
void vector_sort_items(void *items, size_t count, size_t item_size,
                       int (*compare)(const void *, const void *));

#define vector_reserve(vector, needed)                                                             \
    do {                                                                                           \
        size_t needed_ = (needed);                                                                 \
        if (unlikely(needed_ > (vector)->capacity || (vector)->items == NULL))                     \
            (vector)->items = vector_grow_items((vector)->items, &(vector)->capacity, needed_,     \
                                                sizeof *(vector)->items);                          \
    } while (0)

#define vector_push(vector, ...)                                                                   \
    do {                                                                                           \
        typeof(*(vector)->items) pushed_ = (__VA_ARGS__);                                          \
        vector_reserve(vector, (vector)->count + 1);                                               \
        (vector)->items[(vector)->count++] = pushed_;                                              \
    } while (0)

/* A pointer to an item, after adding zeroed ones up to it: a table indexed by dense numbers. */
#define vector_slot(vector, index)                                                                 \
    ({                                                                                             \
        size_t index_ = (index);                                                                   \
        if (unlikely(index_ >= (vector)->count))                                                   \
            (vector)->items =                                                                      \
                vector_extend_items((vector)->items, &(vector)->count, &(vector)->capacity,        \
                                    index_ + 1, sizeof *(vector)->items);                          \
        &(vector)->items[index_];                                                                  \
    })

/* Declares `item`, a pointer to each item in turn. */
#define vector_each(item, vector)                                                                  \
    for (typeof(*(vector)->items) *(item) = (vector)->items;                                       \
         (item) != NULL && (item) < (vector)->items + (vector)->count; (item)++)

#define vector_last(vector) (&(vector)->items[(vector)->count - 1])

#define vector_sort(vector, compare)                                                               \
    vector_sort_items((vector)->items, (vector)->count, sizeof *(vector)->items, compare)

#define vector_free(vector)                                                                        \
    (deallocate((vector)->items), (vector)->items = NULL, (vector)->count = (vector)->capacity = 0)

/* For comparison functions: negative, zero or positive. */
#define compare_numbers(left, right) (((left) > (right)) - ((left) < (right)))

/* Declares `index`, and gives the lowest one of [begin, end) for which `holds`, or `end`. Once it
 * holds, it must hold for all higher ones. */
#define first_index(index, begin, end, holds)                                                      \
    ({                                                                                             \
        size_t low_ = (begin), high_ = (end);                                                      \
        while (low_ < high_) {                                                                     \
            size_t(index) = low_ + (high_ - low_) / 2;                                             \
            if (holds)                                                                             \
                high_ = (index);                                                                   \
            else                                                                                   \
                low_ = (index) + 1;                                                                \
        }                                                                                          \
        low_;                                                                                      \
    })

#endif
