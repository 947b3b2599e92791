#include "recorder/shim/rows/ignoring.h"

#include "recorder/shim/rows/notices.h"

enum { LISTED_HOLDS = 16, SYNC_KIND = 2 };
_Static_assert(1 << SYNC_KIND == SHIM_IGNORE_SYNC, "its place among the depths");

static __thread struct hidden_hold {
    const volatile void *lock;
    uintptr_t caller;
    uint32_t type;
    unsigned flags;
} hidden_holds[LISTED_HOLDS];
__thread unsigned hidden_hold_count;
static __thread unsigned unlisted_holds;

/* Of the program's own regions that ignore synchronisation. */
static __thread unsigned declared_depth;

void ignoring_begin(unsigned ignored) {
    declared_depth += (ignored & SHIM_IGNORE_SYNC) != 0;
    shim_ignore_begin(ignored);
}

void ignoring_end(unsigned ignored) {
    declared_depth -= (ignored & SHIM_IGNORE_SYNC) && declared_depth > 0;
    shim_ignore_end(ignored);
}

struct ignoring ignoring_pause(void) {
    struct ignoring paused = {.declared_depth = declared_depth};
    declared_depth = 0;
    for (unsigned kind = 0; kind < IGNORED_KINDS; kind++)
        for (; current_thread != NULL && current_thread->ignore_depths[kind] > 0;
             paused.depths[kind]++)
            shim_ignore_end(1U << kind);
    return paused;
}

void ignoring_resume(struct ignoring paused) {
    declared_depth += paused.declared_depth;
    for (unsigned kind = 0; kind < IGNORED_KINDS; kind++)
        while (paused.depths[kind]-- > 0)
            shim_ignore_begin(1U << kind);
}

/* The locks inside an allocator or another lock stay out of sight for good. */
static bool only_program_ignores(void) {
    return declared_depth > 0 && current_thread != NULL &&
           current_thread->ignore_depths[SYNC_KIND] == declared_depth;
}

void ignoring_hide_hold(const volatile void *lock, uint32_t type, unsigned flags,
                        uintptr_t caller) {
    if (!only_program_ignores())
        return;
    if (hidden_hold_count < LISTED_HOLDS) {
        hidden_holds[hidden_hold_count++] = (struct hidden_hold){lock, caller, type, flags};
        return;
    }
    unlisted_holds++;
    NOTE_LIMIT("a thread held more than 16 locks that it took in ignored regions; releasing a "
               "further one outside them counts as a bad unlock");
}

struct thread *thread_for_release_slowly(const volatile void *lock) {
    struct thread *thread = thread_for_sync();
    if (thread == NULL && !only_program_ignores())
        return NULL;
    for (unsigned i = 0; i < hidden_hold_count; i++) {
        struct hidden_hold hold = hidden_holds[i];
        if (hold.lock != lock)
            continue;
        hidden_holds[i] = hidden_holds[--hidden_hold_count];
        if (thread == NULL)
            return NULL;
        NOTE_LIMIT("a lock was taken in an ignored region and released outside; it guards nothing, "
                   "so races under it may be false");
        /* As a try, since the locks that are held now need not have been then. Its caller may have
         * returned, so there is no stack to unwind. */
        sync_event(TRACE_ACQUIRE, (hold.flags & TRACE_SHARED) | TRACE_TRY, lock, hold.type,
                   hold.caller | MARK_SHALLOW);
        return thread;
    }
    if (thread != NULL || unlisted_holds == 0)
        return current_thread;
    unlisted_holds--;
    return NULL;
}
