/* A growable string. A zeroed one is empty. */
#ifndef SNARL_SUPPORT_TEXT_H
#define SNARL_SUPPORT_TEXT_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct text {
    char *items; /* ends in a NUL once anything was added */
    size_t count, capacity;
};

void text_add_bytes(struct text *text, const void *bytes, size_t length);
void text_add(struct text *text, const char *string);
void text_printf(struct text *text, const char *format, ...) __attribute__((format(printf, 2, 3)));
void text_vprintf(struct text *text, const char *format, va_list arguments)
    __attribute__((format(printf, 2, 0)));

/* Adds an untrusted string as valid UTF-8 on one line. The bytes of control characters, of
 * direction overrides and of what is not UTF-8 are written as \xNN. */
void text_add_printable(struct text *text, const char *string);

/* Measures of valid UTF-8, whatever the locale. Characters are code points, which are SARIF's
 * columns. Cells are a terminal's columns: a wide character takes two, a combining one none. */
size_t count_characters(const char *bytes, size_t length);
size_t count_cells(const char *bytes, size_t length);
/* Where to cut, in bytes, so that no more than that many are left. */
size_t length_of_characters(const char *string, size_t characters);
size_t length_within_cells(const char *string, size_t cells);

static inline const char *text_string(const struct text *text) {
    return text->count > 0 ? text->items : "";
}

void text_free(struct text *text);

static inline const char *plural(uint64_t count) {
    return count == 1 ? "" : "s";
}

/* A new string, for deallocate(). */
char *format_string(const char *format, ...) __attribute__((format(printf, 1, 2), returns_nonnull));

/* Cuts the white space off both ends, in place. */
char *trim(char *string);

/* Cuts the next line that is neither blank nor a # comment out of `*rest`, trimmed; NULL after the
 * last. Adds the lines that it has read to `*number`. */
char *next_entry(char **rest, size_t *number);

/* What follows the directory and its slash in the path, or NULL. */
const char *path_below(const char *directory, const char *path);

/* Reads a byte count such as 4096, 512K, 1.5G or 20MiB; units are powers of 1024. */
bool parse_size(const char *string, uint64_t *bytes);

/* Reads a time such as 2, 0.5s, 250ms or 10us; a bare number is seconds. */
bool parse_duration(const char *string, uint64_t *microseconds);

#endif
