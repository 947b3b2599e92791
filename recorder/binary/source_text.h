/* The lines of a source file as it is now. */
#ifndef SNARL_BINARY_SOURCE_TEXT_H
#define SNARL_BINARY_SOURCE_TEXT_H

#include "support/vector.h"

#include <stdbool.h>

enum { MD5_SIZE = 16 };

struct source_line {
    const char *text;
    size_t length;
    uint64_t hash; /* 0 until needed */
};

struct source_text {
    char *bytes;
    size_t size;
    VECTOR(struct source_line) lines;
    bool has_md5;
    uint32_t md5[MD5_SIZE / sizeof(uint32_t)];
};

/* Reads up to `size` bytes. A file that cannot be read has no lines. */
struct source_text *source_text_read(const char *path, size_t size);
void source_text_free(struct source_text *text);

const void *source_text_md5(struct source_text *text);

/* Lines and columns count from 1. The line must exist. */
uint64_t source_text_line_hash(struct source_text *text, uint32_t line);

/* Whether a token may start there. A line or column of 0 is unknown, and may be any. */
bool source_text_has_token(const struct source_text *text, uint32_t line, uint32_t column);

#endif
