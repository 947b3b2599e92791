#include "support/vector.h"

#include <stdlib.h>
#include <string.h>

void *vector_grow_items(void *items, size_t *capacity, size_t needed, size_t item_size) {
    size_t grown = *capacity + *capacity / 2 + 4;
    *capacity = needed > grown ? needed : grown;
    return reallocate(items, *capacity, item_size);
}

void *vector_extend_items(void *items, size_t *count, size_t *capacity, size_t needed,
                          size_t item_size) {
    if (needed > *capacity)
        items = vector_grow_items(items, capacity, needed, item_size);
    memset((char *)items + *count * item_size, 0, (needed - *count) * item_size);
    *count = needed;
    return items;
}

void vector_sort_items(void *items, size_t count, size_t item_size,
                       int (*compare)(const void *, const void *)) {
    if (count > 1)
        qsort(items, count, item_size, compare);
}
