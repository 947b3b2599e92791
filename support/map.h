/* A hash table from 64-bit keys to 64-bit values other than 0. A zeroed map is empty. */
#ifndef SNARL_SUPPORT_MAP_H
#define SNARL_SUPPORT_MAP_H

#include <stddef.h>
#include <stdint.h>

struct map_entry {
    uint64_t key, value; /* free if the value is 0 */
};

struct map {
    struct map_entry *entries;
    size_t count, capacity;
};

static inline size_t map_home(const struct map *map, uint64_t key) {
    uint64_t mixed = (key ^ key >> 32) * UINT64_C(0x9e3779b97f4a7c15);
    return (size_t)(mixed >> 32) & (map->capacity - 1);
}

/* The key's value, or 0. */
static inline uint64_t map_get(const struct map *map, uint64_t key) {
    if (map->entries == NULL)
        return 0;
    for (size_t i = map_home(map, key);; i = (i + 1) & (map->capacity - 1))
        if (map->entries[i].key == key || map->entries[i].value == 0)
            return map->entries[i].value;
}

static inline void *map_get_pointer(const struct map *map, uint64_t key) {
    return (void *)(uintptr_t)map_get(map, key);
}

void map_put(struct map *map, uint64_t key, uint64_t value);
/* Returns the value that the key had, or 0. */
uint64_t map_remove(struct map *map, uint64_t key);
void map_free(struct map *map);

/* The first entry in use after `entry` (NULL for the start), or NULL. */
struct map_entry *map_next(const struct map *map, const struct map_entry *entry);

/* Declares `entry`. The map must not change meanwhile. */
#define map_each(entry, map)                                                                       \
    for (struct map_entry * (entry) = map_next(map, NULL); (entry) != NULL;                        \
         (entry) = map_next(map, entry))

#endif
