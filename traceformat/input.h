/* The bytes of a file or pipe, through a window, decompressed if they are zstd. All text that snarl
 * reads is decoded here. */
#ifndef SNARL_TRACEFORMAT_INPUT_H
#define SNARL_TRACEFORMAT_INPUT_H

#include "support/error.h"

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define NO_BREAK_SPACE "\xc2\xa0"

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
    struct conversion *conversion;
    bool plain_spaces;
    bool held_back; /* what may be half a no-break space follows the window */
};

/* Takes over the descriptor and fills the window. NULL on failure, as for the -1 of a failed
 * open(). */
struct input *input_open(int descriptor, const char *name, struct error *error);
/* Likewise; "-" is standard input. */
struct input *input_open_path(const char *path, struct error *error);
void input_close(struct input *input);

/* From here on the window holds UTF-8, without a byte order mark, also if the input is UTF-16.
 * `plain_spaces` is for what people type or paste from a web page: no-break spaces become spaces.
 * Nothing may have been consumed. */
bool input_start_text(struct input *input, bool plain_spaces, struct error *error);

/* Keeps what is left in the window, and adds to it until it is at least half full or the input has
 * ended. */
bool input_fill(struct input *input, struct error *error);

/* A new descriptor of a regular file with all the bytes, or -1. Nothing may have been consumed. */
int input_as_file(struct input *input, struct error *error);

static inline size_t input_available(const struct input *input) {
    return (size_t)(input->end - input->next);
}

static inline bool input_starts_with(const struct input *input, const char *prefix) {
    return strncmp(input->next, prefix, strlen(prefix)) == 0;
}

#endif
