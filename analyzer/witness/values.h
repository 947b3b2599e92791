/* The needs of reads. One that decides needs its write. One that is let go needs nothing: its value
 * takes that need along, from write to write, until some read decides on it. */
#ifndef SNARL_WITNESS_VALUES_H
#define SNARL_WITNESS_VALUES_H

#include "analyzer/witness/needs.h"

/* The writes behind some values. It may hold one and still have none that a thread lacks. */
struct burden {
    struct clock writes;
    bool is_held;
};

struct valuing_thread {
    struct burden carried; /* by its next write */
    struct burden let_go;  /* in its present segment */
    uint32_t segment_start;
    bool is_blurred;
};

struct values {
    struct needs *needs;
    struct writers *writers;
    bool has_segments;
    VECTOR(struct valuing_thread) threads;
    struct clock stored; /* by the last write */
};

void values_init(struct values *values, struct needs *needs, struct writers *writers);

/* Takes a range. For a write, returns what to give to writers_write(). */
const struct clock *values_access(struct values *values, const struct event *range);
void values_end_segment(struct values *values, const struct event *event);

static inline struct clock values_carried(const struct values *values, uint32_t thread) {
    return values->threads.items[thread].carried.writes;
}

void values_free(struct values *values);

#endif
