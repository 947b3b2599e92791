#include "recorder/shim/runtimes/blocks.h"

#include <stdlib.h>

bool heap_remembers_sizes;
__thread bool is_in_allocator;

bool heap_enter(void) {
    if (is_in_allocator)
        return false;
    shim_ignore_begin(SHIM_IGNORE_EVERYTHING);
    is_in_allocator = true;
    return true;
}

void heap_leave(const bool *entered) {
    if (!*entered)
        return;
    is_in_allocator = false;
    shim_ignore_end(SHIM_IGNORE_EVERYTHING);
}

static inline void log_block(struct thread *thread, enum trace_kind kind, unsigned flags,
                             void *block, size_t size, uintptr_t caller) {
    if (likely(size <= TRACE_SIZE_LIMIT))
        thread_event(thread, kind, TRACE_HEAP | flags, (uintptr_t)block, (uint32_t)size, caller);
    else
        shim_memory_event(kind, TRACE_HEAP | flags, block, size, caller);
}

/* What the allocator gave beyond the wish is a block of its own: it needs a fresh history too,
 * since free() covers it, while reports should name the size that the program asked for. */
void heap_allocated(void *block, size_t size, size_t usable, uintptr_t caller) {
    struct thread *thread = thread_self();
    if (thread == NULL)
        return;
    if (usable > size)
        log_block(thread, TRACE_ALLOCATE, 0, (char *)block + size, usable - size,
                  caller | MARK_SHALLOW);
    log_block(thread, TRACE_ALLOCATE, usable == 0 || heap_remembers_sizes ? BLOCK_REMEMBER : 0,
              block, size, caller);
    log_note_birth(&thread->log, (uintptr_t)block, usable > size ? usable : size);
}

void heap_freeing(void *block, size_t usable, uintptr_t caller) {
    struct thread *thread = thread_self();
    if (thread == NULL)
        return;
    /* A site without instrumentation makes the event end the block's life and write nothing. */
    if (unlikely(thread->ignored & SHIM_IGNORE_WRITES))
        caller = (uintptr_t)REAL(free) + 1;
    log_block(thread, TRACE_FREE, usable == 0 ? BLOCK_RECALL : 0, block, usable,
              caller | MARK_SHALLOW);
}

void heap_kept(void *block, size_t usable, uintptr_t caller) {
    shim_memory_event(TRACE_ALLOCATE, TRACE_HEAP | (usable == 0 ? BLOCK_RECALL : 0), block, usable,
                      caller);
}
