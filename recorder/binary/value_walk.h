/* Follows the value of one read along every path of the machine code: through registers and stack
 * slots, into the functions that it is passed to, and out to the callers on the stack. */
#ifndef SNARL_BINARY_VALUE_WALK_H
#define SNARL_BINARY_VALUE_WALK_H

#include "recorder/binary/branches.h"
#include "recorder/binary/holders.h"

enum value_event {
    VALUE_STORED, /* by the thread's next write that is recorded */
    VALUE_BRANCHES,
    VALUE_CHOOSES_LOCK,
    VALUE_IS_CALLED,
    VALUE_LOST, /* it goes into an address, or anywhere that cannot be followed */
};

struct value_sighting {
    enum value_event event;
    struct listing *listing;
    uint32_t index;
    enum sense if_taken; /* of a branch */
    /* The visitor may set these for a branch: constants there then count as the value. */
    struct trace_span only[WAYS];
};

struct value_walk {
    struct listings *listings;
    const struct trace_symbols *symbols;
    uint32_t caller; /* the site that called the read's function */
    /* Otherwise a value ends in a recorded write to the stack, whose reads are recorded too. */
    bool follows_recorded_locals;
    bool (*visit)(void *context, struct value_sighting *sighting); /* false ends the walk */
    void *context;
    bool has_used_caller; /* set by the walk */
};

/* The instruction is a call of a hook that reads. */
void value_walk_run(struct value_walk *walk, struct listing *listing, uint32_t index);

#endif
