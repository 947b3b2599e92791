/* Remembers what short pieces of text stood for, so that most are never parsed. */
#ifndef SNARL_TRACEFORMAT_IMPORT_FIELD_CACHE_H
#define SNARL_TRACEFORMAT_IMPORT_FIELD_CACHE_H

#include "traceformat/names.h"

#include <string.h>

enum { FIELD_KEY_SIZE = 16, FIELD_CACHE_BITS = 14, FIELD_CACHE_SIZE = 1 << FIELD_CACHE_BITS };

struct field_entry {
    uint64_t key[2]; /* the bytes, padded with zeros */
    uint32_t number;
    uint8_t kind;
    uint8_t length; /* 0 if the entry is free */
};

/* A zeroed one is empty. */
struct field_cache {
    size_t count;
    struct field_entry entries[FIELD_CACHE_SIZE];
};

/* The field's entry, or the free one where it belongs. FIELD_KEY_SIZE bytes must be readable at
 * the field's start, and it must be no longer than that. */
static inline struct field_entry *field_slot(struct field_cache *cache, struct slice field,
                                             uint64_t key[2]) {
    static const uint64_t ones_then_zeros[4] = {UINT64_MAX, UINT64_MAX};
    uint64_t mask[2];
    memcpy(mask, (const char *)ones_then_zeros + FIELD_KEY_SIZE - field.length, sizeof mask);
    memcpy(key, field.start, FIELD_KEY_SIZE);
    key[0] &= mask[0];
    key[1] &= mask[1];
    uint64_t hash = (key[0] ^ key[0] >> 29 ^ key[1] * UINT64_C(0xbf58476d1ce4e5b9)) *
                    UINT64_C(0x9e3779b97f4a7c15);
    for (size_t slot = hash >> (64 - FIELD_CACHE_BITS);; slot = (slot + 1) % FIELD_CACHE_SIZE) {
        struct field_entry *entry = &cache->entries[slot];
        if (likely(entry->key[0] == key[0] && entry->key[1] == key[1]) || entry->length == 0)
            return entry;
    }
}

static inline const struct field_entry *field_find(struct field_cache *cache, struct slice field) {
    if (unlikely(field.length > FIELD_KEY_SIZE))
        return NULL;
    uint64_t key[2];
    const struct field_entry *entry = field_slot(cache, field, key);
    return likely(entry->length != 0 && entry->length == field.length) ? entry : NULL;
}

static inline void field_remember(struct field_cache *cache, struct slice field, uint8_t kind,
                                  uint32_t number) {
    if (field.length == 0 || field.length > FIELD_KEY_SIZE)
        return;
    if (cache->count++ == FIELD_CACHE_SIZE / 2)
        memset(cache, 0, sizeof *cache);
    uint64_t key[2];
    struct field_entry *entry = field_slot(cache, field, key);
    *entry = (struct field_entry){{key[0], key[1]}, number, kind, (uint8_t)field.length};
}

#endif
