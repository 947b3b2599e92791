/* The last write of every byte, and the earlier writes whose values it carries. */
#ifndef SNARL_WITNESS_WRITERS_H
#define SNARL_WITNESS_WRITERS_H

#include "analyzer/replay/clock.h"
#include "analyzer/replay/program.h"
#include "analyzer/replay/shadow.h"

struct word_writers {
    uint64_t bytes[WORD_SIZE];
};

struct seen_write {
    struct event_ref write;
    bool is_blurred, carries;
    struct clock carried; /* borrowed until the next write */
};

struct writers {
    struct shadow shadow;
    VECTOR(struct word_writers) split; /* of words whose bytes differ */
    VECTOR(uint64_t) spare;            /* indexes into `split` */
    bool whole_words;                  /* each variable has a word to itself */
    struct map carried;                /* by word and write: the root of a clock */
    VECTOR(struct seen_write) seen;
};

void writers_init(struct writers *writers, const struct program *program);

/* Lists in `seen` the writes that a range reads, but for its own thread's that carry nothing. */
void writers_read(struct writers *writers, const struct event *read);
/* `carried` is NULL unless write_can_carry(). An empty clock still counts as carrying. */
void writers_write(struct writers *writers, const struct event *event, const struct clock *carried);
/* A free is kept only near earlier writes, and near the addresses that are given here. */
void writers_watch(struct writers *writers, uint64_t address);
void writers_forget(struct writers *writers, const struct event *event);

void writers_free(struct writers *writers);

#endif
