/* The headers of a .snarl file and of its chunks. Numbers are little-endian. */
#ifndef SNARL_TRACEFORMAT_NATIVE_CONTAINER_H
#define SNARL_TRACEFORMAT_NATIVE_CONTAINER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define TRACE_MAGIC "\x89SNARL\r\n"

enum {
    TRACE_MAGIC_SIZE = sizeof TRACE_MAGIC - 1,
    TRACE_VERSION = 2,          /* which is written; all from 1 on are read */
    CHUNK_SIZE_LIMIT = 8 << 20, /* stored or plain */
    /* Symbols stay in memory, so a small file must not stand for very many. */
    SYMBOL_RATIO_LIMIT = 64,
};

enum chunk_type {
    CHUNK_SYMBOLS = 1,
    CHUNK_EVENTS = 2,
    CHUNK_END = 3,
    CHUNK_FIRST_OPTIONAL = 256,
};

struct file_header {
    char magic[TRACE_MAGIC_SIZE];
    uint32_t version, properties;
    uint32_t checksum;
};

struct chunk_header {
    uint32_t type, number;
    uint32_t stored_size, plain_size;
    uint32_t body_checksum;
    uint32_t checksum; /* continues that of the header before, which chains the chunks */
};

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "headers are stored as they are");
_Static_assert(sizeof(struct file_header) == 20 && sizeof(struct chunk_header) == 24, "no padding");

uint32_t file_header_checksum(const struct file_header *header);
uint32_t chunk_header_checksum(const struct chunk_header *header, uint32_t previous);
uint32_t chunk_body_checksum(const void *bytes, size_t length);

#endif
