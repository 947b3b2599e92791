/* The loops over one leaf of a clock, in the best instructions that the processor has. */
#ifndef SNARL_REPLAY_CLOCK_LEAF_H
#define SNARL_REPLAY_CLOCK_LEAF_H

#include <stdbool.h>
#include <stdint.h>

enum { CLOCK_LEAF_BITS = 4, CLOCK_LEAF_SIZE = 1 << CLOCK_LEAF_BITS };
enum { LEAF_LEFT_LATER = 1, LEAF_RIGHT_LATER = 2 };

extern struct leaf_kernels {
    /* Which sides are later than the other for some thread. */
    unsigned (*compare)(const uint32_t *left, const uint32_t *right);
    void (*maximize)(uint32_t *into, const uint32_t *from);
} leaf_kernels;

/* Joins use the widest vector instructions that the processor has, unless this turns them off. */
void clock_use_vectors(bool enabled);

#endif
