/* Fibers. Their thread's order is theirs, so all that they need is a call stack of their own.
 *
 * At a switch the frames are parked in a table by their stack pointers, from which any thread can
 * take them up again. The table forgets, so an abandoned fiber costs nothing, and at worst a stack
 * lacks its outer callers. */
#include "recorder/shim/core/calls.h"
#include "recorder/shim/rows/interpose.h"

#include <stdatomic.h>

enum { PARKING_PLACES = 1 << 16, PARKED_DEPTH = 64 };

struct parked_frame {
    uintptr_t stack, return_address;
    uintptr_t outer; /* the stack pointer of its caller's frame */
};

static struct parked_frame parked[PARKING_PLACES];

/* Until then a longjmp stays on its stack, and frames drop as after any other jump. */
static atomic_bool has_fibers;

static struct parked_frame *place_of(uintptr_t stack) {
    return &parked[hash_number(stack) % PARKING_PLACES];
}

/* The call's own stack pointer leads to them too, since code between may have no frame. */
static void park(const struct thread *thread, uintptr_t stack) {
    const struct frame *frames = thread->frames;
    *place_of(stack) = (struct parked_frame){stack, 0, frames[thread->depth].stack};
    for (uint32_t i = thread->depth; i > 0 && thread->depth - i < PARKED_DEPTH; i--)
        *place_of(frames[i].stack) =
            (struct parked_frame){frames[i].stack, frames[i].return_address,
                                  thread->depth - i < PARKED_DEPTH - 1 ? frames[i - 1].stack : 0};
}

static void take_up(struct thread *thread, uintptr_t stack) {
    uint16_t places[PARKED_DEPTH + 1];
    size_t count = 0;
    for (const struct parked_frame *frame;
         stack != 0 && count <= PARKED_DEPTH && (frame = place_of(stack))->stack == stack;
         stack = frame->outer)
        places[count++] = (uint16_t)(frame - parked);
    thread->excess_depth = 0;
    set_depth(thread, 0);
    while (count > 0) {
        struct parked_frame frame = parked[places[--count]];
        if (frame.return_address != 0)
            thread_push_frame(thread, frame.return_address, frame.stack);
    }
}

static __attribute__((noinline)) void switch_stack(uintptr_t from, uintptr_t to) {
    struct thread *thread = current_thread;
    if (thread == NULL || instrumented_module_count == 0)
        return;
    if (!has_fibers)
        has_fibers = true;
    park(thread, from);
    take_up(thread, to);
}

/* This ends in a jump. A frame of its own would not survive in a program that copies stacks, or
 * that resumes a context twice. */
EXPORT int swapcontext(ucontext_t *restrict saved, const ucontext_t *restrict next) {
    switch_stack(CALLERS_STACK, context_stack(next));
    return REAL(swapcontext)(saved, next);
}

EXPORT int setcontext(const ucontext_t *next) {
    switch_stack(CALLERS_STACK, context_stack(next));
    return REAL(setcontext)(next);
}

#define JUMPING(name)                                                                              \
    EXPORT __attribute__((noreturn)) void name(jmp_buf place, int value) {                         \
        if (has_fibers)                                                                            \
            switch_stack(CALLERS_STACK, jump_stack(place));                                        \
        REAL(name)(place, value);                                                                  \
        __builtin_unreachable();                                                                   \
    }

JUMPING(longjmp)
JUMPING(_longjmp)
JUMPING(siglongjmp)
JUMPING(__longjmp_chk)
