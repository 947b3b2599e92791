/* The compiler's unwinder takes microseconds, so it is asked only once for each step: from a return
 * address at one place in the stack to the place of the next. After that a stack is read with one
 * lookup and one load per frame, and is still the true one each time. */
#include "recorder/shim/core/unwind.h"

#include "recorder/shim/core/modules.h"
#include "recorder/shim/core/suspension.h"

#include <unwind.h>

/* A step is a hash of address and place, with the distance to the next place in its low bits. A
 * distance of 0 ends the stack. */
enum { DISTANCE_MASK = (1 << 20) - 1 };

struct walk {
    struct log *log;
    uintptr_t *addresses;
    size_t count;
    uintptr_t place;  /* of the last address */
    uintptr_t record; /* of the last frame */
    struct unwound_frame last;
    bool found_caller;
};

static uint64_t step_hash(uintptr_t address, uintptr_t place) {
    return (address ^ place << 17) * UINT64_C(0x9e3779b97f4a7c15);
}

/* The two entries in which a step may be. */
static uint64_t *step_pair(struct log *log, uint64_t hash) {
    return &log->unwind_steps[(hash >> 48) % UNWIND_STEPS & ~(size_t)1];
}

static bool step_matches(uint64_t step, uint64_t hash) {
    return (step ^ hash) <= DISTANCE_MASK;
}

static void learn_step(const struct walk *walk, uintptr_t distance) {
    uint64_t hash = step_hash(walk->addresses[walk->count - 1], walk->place);
    uint64_t *pair = step_pair(walk->log, hash);
    if (!step_matches(pair[0], hash))
        pair[1] = pair[0];
    pair[0] = (hash & ~(uint64_t)DISTANCE_MASK) | distance;
}

static _Unwind_Reason_Code visit_frame(struct _Unwind_Context *context, void *argument) {
    struct walk *walk = argument;
    int is_interrupted = 0; /* by a signal; its site is then the byte after, as for a call */
    uintptr_t address = _Unwind_GetIPInfo(context, &is_interrupted);
    if (!unwind_advances(&walk->last, context))
        return _URC_END_OF_STACK;
    uintptr_t place = return_address_place(context, walk->record);
    walk->record = frame_record(context);
    if (!walk->found_caller) {
        walk->found_caller = address + (is_interrupted != 0) == walk->addresses[0];
        return _URC_NO_REASON;
    }
    /* The stack ends at a signal's frame too, where no call has left an address. */
    if (address == 0 || place - walk->place > DISTANCE_MASK || return_address_at(place) != address)
        return _URC_END_OF_STACK;
    learn_step(walk, place - walk->place);
    walk->addresses[walk->count++] = address;
    walk->place = place;
    bool done = walk->count == UNWIND_LIMIT || modules_instrument(address);
    return done ? _URC_END_OF_STACK : _URC_NO_REASON;
}

static size_t ask_unwinder(struct log *log, uintptr_t *addresses) {
    struct walk walk = {.log = log, .addresses = addresses, .count = 1, .place = log->busy};
    struct suspension suspension = thread_suspend();
    _Unwind_Backtrace(visit_frame, &walk);
    thread_resume(&suspension);
    if (walk.count < UNWIND_LIMIT)
        learn_step(&walk, 0);
    return walk.count;
}

size_t unwind_stack(struct log *log, uintptr_t caller, uintptr_t addresses[UNWIND_LIMIT]) {
    uintptr_t address = addresses[0] = caller, place = log->busy;
    for (size_t count = 1; count < UNWIND_LIMIT; count++) {
        uint64_t hash = step_hash(address, place);
        const uint64_t *pair = step_pair(log, hash);
        uint64_t step = step_matches(pair[0], hash) ? pair[0] : pair[1];
        if (!step_matches(step, hash))
            return ask_unwinder(log, addresses);
        if ((step & DISTANCE_MASK) == 0)
            return count;
        place += step & DISTANCE_MASK;
        address = addresses[count] = return_address_at(place);
    }
    return UNWIND_LIMIT;
}
