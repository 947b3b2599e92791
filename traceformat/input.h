/* The bytes of a file or pipe, through a window, decompressed if they are zstd. */
#ifndef SNARL_TRACEFORMAT_INPUT_H
#define SNARL_TRACEFORMAT_INPUT_H

#include "support/error.h"

#include <stddef.h>
#include <stdint.h>

enum {
    INPUT_WINDOW = 128 << 10,
    INPUT_SLACK = 64, /* this many bytes after `end` can be read, and are zero */
};

struct input {
    char *name;
    const char *next, *end; /* the window; its user advances `next` */
    bool ended;             /* nothing follows the window */

    int descriptor;
    uint64_t size; /* of a regular file that is read from its start, or else 0 */
    uint64_t bytes_read;
    char *buffer;
    struct decompression *decompression;
};

/* Takes over the descriptor and fills the window. NULL on failure. */
struct input *input_open(int descriptor, const char *name, struct error *error);
void input_close(struct input *input);

/* Keeps what is left in the window, and adds to it until it is full or the input has ended. */
bool input_fill(struct input *input, struct error *error);

/* A new descriptor of a regular file with all the bytes, or -1. Nothing may have been consumed. */
int input_as_file(struct input *input, struct error *error);

static inline size_t input_available(const struct input *input) {
    return (size_t)(input->end - input->next);
}

#endif
