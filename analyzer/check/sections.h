/* The rule of locks: no witness lets two sections overlap that exclude each other.
 *
 * A section that a witness runs whole in its first phase ends before any that is later in the trace
 * begins. Every other one leaves a claim on its lock, which the later ones are held against. Set
 * `schedules`; the rest starts zeroed. */
#ifndef SNARL_CHECK_SECTIONS_H
#define SNARL_CHECK_SECTIONS_H

#include "analyzer/check/schedules.h"

struct checked_section {
    struct final_hold hold;
    uint32_t acquire;
    size_t marks_passed; /* by its thread at the acquire */
};

struct claim {
    uint32_t witness, thread;
    uint32_t acquire_phase, release_phase;
    bool shared;
};

struct sections {
    struct schedules *schedules;
    VECTOR(VECTOR(struct checked_section)) open; /* by thread */
    VECTOR(VECTOR(struct claim)) claims;         /* by lock */
    struct map outlived; /* (lock, thread) -> how many claims are of witnesses that it has left */
};

void sections_acquire(struct sections *sections, const struct event *event);
void sections_release(struct sections *sections, const struct event *event);

/* Checks the sections that are still open. Every witness's `holds` are complete afterwards. */
void sections_finish(struct sections *sections);

void sections_free(struct sections *sections);

#endif
