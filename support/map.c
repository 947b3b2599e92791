#include "support/map.h"

#include "support/memory.h"

#include <assert.h>

static struct map_entry *place_of(const struct map *map, uint64_t key) {
    size_t i = map_home(map, key);
    while (map->entries[i].value != 0 && map->entries[i].key != key)
        i = (i + 1) & (map->capacity - 1);
    return &map->entries[i];
}

static void grow(struct map *map) {
    struct map old = *map;
    map->capacity = old.capacity > 0 ? old.capacity * 2 : 8;
    map->entries = allocate(map->capacity, sizeof *map->entries);
    map_each (entry, &old)
        *place_of(map, entry->key) = *entry;
    deallocate(old.entries);
}

void map_put(struct map *map, uint64_t key, uint64_t value) {
    assert(value != 0);
    if (map->count * 2 >= map->capacity)
        grow(map);
    struct map_entry *entry = place_of(map, key);
    map->count += entry->value == 0;
    *entry = (struct map_entry){key, value};
}

uint64_t map_remove(struct map *map, uint64_t key) {
    if (map->entries == NULL)
        return 0;
    size_t mask = map->capacity - 1;
    size_t hole = (size_t)(place_of(map, key) - map->entries);
    uint64_t value = map->entries[hole].value;
    if (value == 0)
        return 0;
    /* Entries that probed past the hole move back into it, so that no tombstone is needed. */
    for (size_t i = (hole + 1) & mask; map->entries[i].value != 0; i = (i + 1) & mask) {
        size_t home = map_home(map, map->entries[i].key);
        if (((i - home) & mask) >= ((i - hole) & mask)) {
            map->entries[hole] = map->entries[i];
            hole = i;
        }
    }
    map->entries[hole] = (struct map_entry){0};
    map->count--;
    return value;
}

void map_free(struct map *map) {
    deallocate(map->entries);
    *map = (struct map){0};
}

struct map_entry *map_next(const struct map *map, const struct map_entry *entry) {
    for (size_t i = entry ? (size_t)(entry - map->entries) + 1 : 0; i < map->capacity; i++)
        if (map->entries[i].value != 0)
            return &map->entries[i];
    return NULL;
}
