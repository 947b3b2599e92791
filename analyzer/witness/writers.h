/* The last write of every byte, from which each read gets its needs. */
#ifndef SNARL_WITNESS_WRITERS_H
#define SNARL_WITNESS_WRITERS_H

#include "analyzer/replay/shadow.h"
#include "analyzer/witness/needs.h"

struct word_writers {
    uint64_t bytes[WORD_SIZE];
};

struct writers {
    struct shadow shadow;
    VECTOR(struct word_writers) split; /* of words whose bytes differ */
    VECTOR(uint64_t) spare;            /* indexes into `split` */
    bool whole_words;                  /* each variable has a word to itself */
};

void writers_init(struct writers *writers, const struct program *program);

/* For an EVENT_READ_RANGE, EVENT_WRITE_RANGE or EVENT_FORGET. */
void writers_step(struct writers *writers, struct needs *needs, const struct event *event);

void writers_free(struct writers *writers);

#endif
