/* Finds the program's own lock wrappers, so that a lock call counts as made where they are called.
 * Otherwise all deadlocks of a program that locks through one function would be one finding.
 *
 * A function is a wrapper if a thread asks for a lock through it while holding another from an
 * earlier call of it, and if it never nests two locks itself. Any cycle whose sides all pass
 * through the wrapper shows the former, whether or not the threads hang. */
#ifndef SNARL_REPLAY_WRAPPERS_H
#define SNARL_REPLAY_WRAPPERS_H

#include "analyzer/replay/program.h"

struct nested_call {
    uint32_t held_site, site;
    bool is_try; /* either of the two */
};

/* What the first pass sees of lock calls. It starts zeroed. */
struct lock_calls {
    VECTOR(uint32_t) last_held; /* by site: 1 + the `held_site` of its last call, or 0 */
    VECTOR(struct nested_call) nested;
    struct map known;
};

void lock_calls_add_slowly(struct lock_calls *calls, struct nested_call call);

/* `held_site` is where the thread took its latest lock, or 0. */
static inline void lock_calls_add(struct lock_calls *calls, struct nested_call call) {
    if (unlikely(*vector_slot(&calls->last_held, call.site) != call.held_site + 1))
        lock_calls_add_slowly(calls, call);
}

/* Moves the user's site of each lock call out of the wrappers. */
void unwrap_lock_calls(struct program *program, const struct lock_calls *calls);

void lock_calls_free(struct lock_calls *calls);

#endif
