/* The heap. The calls go on to whichever allocator comes next, which need not be glibc's. */
#include "recorder/shim/rows/interpose.h"
#include "recorder/shim/runtimes/blocks.h"

#include <dlfcn.h>
#include <errno.h>
#include <gnu/libc-version.h>
#include <malloc.h>
#include <stdlib.h>

/* A larger block is logged without looking for objects in it. */
enum { SEARCH_LIMIT = 64 * CACHE_LINE_BYTES };

/* One that lacks malloc_usable_size() would get glibc's, which cannot read its blocks. */
enum next_allocator { UNCHECKED, GLIBC, OTHER, OTHER_WITHOUT_SIZES };

static void *module_of(void *function) {
    Dl_info found;
    return dladdr(function, &found) != 0 ? found.dli_fbase : NULL;
}

static __attribute__((cold)) enum next_allocator check_next_allocator(void) {
    void *module = module_of((void *)REAL(free));
    if (module == module_of((void *)REAL(gnu_get_libc_version)))
        return GLIBC;
    return module == module_of((void *)REAL(malloc_usable_size)) ? OTHER : OTHER_WITHOUT_SIZES;
}

/* Other libraries' constructors may ask before the shim's has run. */
static inline enum next_allocator next_allocator(void) {
    static _Atomic enum next_allocator next;
    enum next_allocator known = next;
    if (unlikely(known == UNCHECKED))
        next = known = check_next_allocator();
    return known;
}

/* Later, dladdr() might wait for the loader's lock. */
__attribute__((constructor)) static void check_early(void) {
    next_allocator();
}

/* glibc's locks are unseen anyway. */
static inline bool enter_next(void) {
    return instrumented_module_count > 0 && unlikely(next_allocator() != GLIBC) && heap_enter();
}

static inline void leave_next(bool entered) {
    if (unlikely(entered))
        heap_leave(&entered);
}

static __attribute__((noinline)) size_t usable_size_of_other(void *block) {
    if (next_allocator() == OTHER_WITHOUT_SIZES)
        return 0;
    bool entered = enter_next();
    size_t size = REAL(malloc_usable_size)(block);
    leave_next(entered);
    return size;
}

static inline size_t usable_size(void *block) {
    return likely(next_allocator() == GLIBC) ? REAL(malloc_usable_size)(block)
                                             : usable_size_of_other(block);
}

/* A block that another allocator takes from glibc may be one that the program frees itself. */
static inline void allocated(void *block, size_t size, uintptr_t caller) {
    if (instrumented_module_count > 0 && block != NULL &&
        (!is_in_allocator || next_allocator() == GLIBC))
        heap_allocated(block, size, usable_size(block), caller);
}

static bool may_hold_object(uintptr_t start, size_t size) {
    if (size > SEARCH_LIMIT)
        return true;
    for (uintptr_t line = start - start % CACHE_LINE_BYTES; line < start + size + (size == 0);
         line += CACHE_LINE_BYTES)
        if (*object_mark(line) != 0)
            return true;
    return false;
}

/* Returns the block's size, or 0 if that is unknown. */
static inline size_t before_free(void *block, uintptr_t caller) {
    if (block == NULL || is_in_allocator || thread_self() == NULL)
        return 0;
    size_t size = usable_size(block);
    if (instrumented_module_count > 0 || may_hold_object((uintptr_t)block, size))
        heap_freeing(block, size, caller);
    return size;
}

static void *resize(void *block, size_t size, uintptr_t caller) {
    size_t old_size = before_free(block, caller);
    bool entered = enter_next();
    void *resized = REAL(realloc)(block, size);
    leave_next(entered);
    if (resized == NULL && size > 0 && block != NULL && instrumented_module_count > 0 &&
        !is_in_allocator)
        heap_kept(block, old_size, caller);
    allocated(resized, size, caller);
    return resized;
}

EXPORT void *reallocarray(void *block, size_t count, size_t size) {
    size_t total;
    if (!__builtin_mul_overflow(count, size, &total))
        return resize(block, total, CALLER);
    errno = ENOMEM;
    return NULL;
}

#include "recorder/shim/runtimes/heap.def"
