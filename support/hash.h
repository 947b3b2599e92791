/* Hashes. Their values are stored in traces and make up finding ids, so they never change. */
#ifndef SNARL_SUPPORT_HASH_H
#define SNARL_SUPPORT_HASH_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

static inline uint64_t hash_number(uint64_t number) {
    number = (number ^ number >> 32) * UINT64_C(0x9e3779b97f4a7c15);
    number = (number ^ number >> 29) * UINT64_C(0xbf58476d1ce4e5b9);
    return number ^ number >> 32;
}

static inline uint64_t hash_combine(uint64_t hash, uint64_t number) {
    return hash_number(hash + UINT64_C(0x9e3779b97f4a7c15) + hash_number(number));
}

/* 64-bit FNV-1a. */
static inline uint64_t hash_bytes(const void *bytes, size_t length) {
    uint64_t hash = UINT64_C(0xcbf29ce484222325);
    for (size_t i = 0; i < length; i++)
        hash = (hash ^ ((const unsigned char *)bytes)[i]) * UINT64_C(0x100000001b3);
    return hash;
}

static inline uint64_t hash_string(const char *string) {
    return hash_bytes(string, strlen(string));
}

/* Two 32-bit numbers as one key. */
static inline uint64_t pair_key(uint32_t high, uint32_t low) {
    return (uint64_t)high << 32 | low;
}

/* Likewise, whichever comes first. */
static inline uint64_t unordered_key(uint32_t one, uint32_t other) {
    return one < other ? pair_key(one, other) : pair_key(other, one);
}

#endif
