/* Errors are described once, where the facts are, and printed once, at the top. */
#ifndef SNARL_SUPPORT_ERROR_H
#define SNARL_SUPPORT_ERROR_H

#include <stdbool.h>

struct error {
    char message[1024]; /* file, place and cause; may hold untrusted bytes */
};

void error_format(struct error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Always false, so that a failing function can return it. */
#define error_set(error, ...) (error_format(error, __VA_ARGS__), false)

/* Prints "snarl: MESSAGE" on standard error, made safe for a terminal. */
void complain(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
