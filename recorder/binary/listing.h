/* The instructions of functions, and what their calls mean to a value that is followed through
 * them. A function is decoded when an address first falls into it. */
#ifndef SNARL_BINARY_LISTING_H
#define SNARL_BINARY_LISTING_H

#include "recorder/binary/data_flow.h"
#include "recorder/binary/imports.h"

/* A short function counts as the last of these that it calls, up to CALL_OTHER. */
enum call_kind {
    CALL_UNSORTED,
    CALL_IDLE, /* no call, or one that touches nothing */
    CALL_READ,
    CALL_WRITE,
    CALL_LOAD, /* this and the next two are atomic */
    CALL_UPDATE,
    CALL_COMPARE_AND_SWAP,
    CALL_UNLOCK,
    CALL_LOCK,
    CALL_OTHER,
    CALL_WAIT, /* sleeps, yields, or waits on a condition */
    CALL_END,  /* of the thread */
    CALL_FAIL,
};

struct listed {
    struct data_flow flow;
    uint64_t end;          /* its address and length */
    uint64_t target;       /* of a call, jump or branch within the module; else 0 */
    uint64_t slot;         /* of a call or jump to an import; else 0 */
    uint32_t target_index; /* listing_index() of `target` */
    uint8_t operation, call;
    bool loads_constant; /* such as an import's address */
};

struct listing {
    uint32_t module;
    uint64_t start;
    bool has_frame;
    uint8_t call; /* what a call of it counts as */
    VECTOR(struct listed) all;
};

/* Set `imports`; the rest starts zeroed. */
struct listings {
    struct imports *imports;
    struct map functions; /* by their start */
    struct map calls;     /* by an import's slot: its call_kind */
};

/* The function around the place, or NULL. It lives as long as `listings`. */
struct listing *listing_at(struct listings *listings, struct code_address place);

/* The index of the instruction around the address, or the count if there is none. */
uint32_t listing_index(const struct listing *listing, uint64_t address);

static inline bool listing_is_stack(const struct listing *listing,
                                    const struct data_flow *operand) {
    return operand->base == BASE_STACK_POINTER ||
           (operand->base == BASE_FRAME_POINTER && listing->has_frame);
}

/* If the call's first argument is an address on the stack: the instruction that computes it. */
const struct data_flow *listing_stack_argument(const struct listing *listing, uint32_t index);

enum call_kind listing_call(struct listings *listings, struct listing *listing, uint32_t index);

/* The registers in which the call may take arguments, if it is of no known import. */
register_set listing_arguments(struct listings *listings, struct listing *listing, uint32_t index);

void listings_free(struct listings *listings);

#endif
