#include "analyzer/check/waits.h"

#include "analyzer/check/cycle.h"

static bool has_run(const struct checked_witness *witness, size_t side) {
    return witness_phase(witness, witness->instance->sides[side].event) != NEVER;
}

static bool has_run_last(const struct checked_witness *witness, size_t side) {
    struct event_ref next = witness->instance->sides[side].event;
    next.number++;
    return has_run(witness, side) && witness_phase(witness, next) == NEVER;
}

/* Whether the side's thread ends with the lock at this address of its process. */
static bool holds(const struct checked_witness *witness, const struct program *program, size_t side,
                  uint32_t lock, bool may_be_shared) {
    uint64_t address = address_in_process(program->locks.items[lock].address);
    vector_each (hold, &witness->holds)
        if (hold->thread == witness->instance->sides[side].event.thread &&
            address_in_process(program->locks.items[hold->lock].address) == address &&
            (may_be_shared || !hold->shared))
            return true;
    return false;
}

static bool is_blocked_by(const struct checked_witness *witness, const struct program *program,
                          const struct event *request, size_t holder) {
    return request->number != 0 && event_is_request(request) && can_block(request) &&
           holds(witness, program, holder, request->id, !request_is_for_reading(request));
}

static bool begins_condition_wait(const struct event *event) {
    return event->kind == EVENT_RELEASE && (event->flags & EVENT_RELOCK);
}

bool wait_is_stranded(const struct checked_witness *witness, const struct program *program) {
    const struct instance *instance = witness->instance;
    const struct side *sides = instance->sides;
    const struct checked_side *next = witness->sides.items;
    switch (instance->flaw) {
    case FLAW_SIGNALLER_BLOCKED:
        return (next[0].event.kind == EVENT_WAIT || begins_condition_wait(&next[0].event)) &&
               is_blocked_by(witness, program, &next[1].event, 0) &&
               sides[2].event.thread == sides[1].event.thread && !has_run(witness, 2);
    case FLAW_HELD_AT_FORK:
        return is_blocked_by(witness, program, &next[0].event, 1) &&
               witness_phase(witness, sides[1].event) < witness_phase(witness, sides[2].event);
    case FLAW_HELD_IN_HANDLER:
        return sides[0].event.thread == sides[1].event.thread &&
               holds(witness, program, 1, sides[0].object, true) &&
               (instance->side_count == 2 || has_run(witness, 2));
    case FLAW_SECOND_WAITER:
        return next[0].event.kind == EVENT_ACQUIRE && !has_run(witness, 1) && has_run(witness, 2) &&
               !has_run(witness, 3);
    case FLAW_SKIPPED_SIGNAL:
        return has_run_last(witness, 0) && has_run(witness, 1) && has_run_last(witness, 2) &&
               has_run_last(witness, 3);
    default:
        return begins_condition_wait(&next[0].event) && has_run(witness, 1);
    }
}
