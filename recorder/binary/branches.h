/* What hangs on a branch: whether one way waits, and the code that only one way leads to. */
#ifndef SNARL_BINARY_BRANCHES_H
#define SNARL_BINARY_BRANCHES_H

#include "recorder/binary/listing.h"
#include "traceformat/symbols.h"

enum way { WAY_ON, WAY_TAKEN, WAYS };

/* How much is done in some code. */
enum weight { DOES_NOTHING, ONLY_WRITES, MAKES_CALLS };

struct branch {
    struct trace_span only[WAYS];  /* the ends of the first and last such instruction */
    struct trace_span calls[WAYS]; /* the same, of those with a weight */
    enum weight weight;
};

/* The way that soon sleeps, waits on a condition or spins, where the other does not; else WAYS. */
enum way branch_waiting_way(struct listings *listings, struct listing *listing, uint32_t index);

/* Whether the call is in a short loop that otherwise only reads and sleeps. */
bool call_is_retried(struct listings *listings, struct listing *listing, uint32_t index);

/* The way into the jump table of a switch, if the branch checks its bounds; else WAYS. */
enum way branch_switching_way(const struct listing *listing, uint32_t index);

/* Nothing hangs on a branch that only checks an assertion. */
struct branch branch_examine(struct listings *listings, struct listing *listing, uint32_t index);

#endif
