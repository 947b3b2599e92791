/* Who has supplied what a test for work finds.
 *
 * A supply is a variable as one line sees it that tests whether there is work. It has each thread's
 * last write to the variable, but for those that the last taker made in the section of its test.
 * A zeroed `struct supplies` is empty. */
#ifndef SNARL_WITNESS_SUPPLIES_H
#define SNARL_WITNESS_SUPPLIES_H

#include "analyzer/witness/writers.h"

struct supplies {
    VECTOR(struct stock) stocks;
    struct shadow stock_index; /* for each word: 1 + the index of its first */
    VECTOR(struct supply) all;
    struct map index; /* pair_key(1 + a stock's index, line) -> 1 + an index */
};

/* Returns the supply's writes, which are borrowed. `section` counts the thread's sections, and
 * `writers` has seen the read. */
struct clock supplies_take(struct supplies *supplies, const struct event *read, uint32_t line,
                           uint32_t section, const struct writers *writers);
void supplies_give(struct supplies *supplies, const struct event *write, uint32_t section);

void supplies_free(struct supplies *supplies);

#endif
