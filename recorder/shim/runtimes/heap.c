/* The heap. The calls go on to whichever allocator comes next, which need not be glibc's. */
#include "recorder/shim/core/interpose.h"

#include <dlfcn.h>
#include <errno.h>
#include <link.h>
#include <malloc.h>
#include <stdlib.h>

#define OPERATOR_NEW "_Znwm"

/* A larger block is logged without looking for objects in it. */
enum { SEARCH_LIMIT = 64 * CACHE_LINE_BYTES };

static void *module_of(void *function) {
    Dl_info found;
    return dladdr(function, &found) != 0 ? found.dli_fbase : NULL;
}

/* An allocator that lacks malloc_usable_size() would get glibc's, which cannot read its blocks.
 * Other libraries' constructors may ask before the shim's has run. */
static inline bool sizes_are_known(void) {
    static _Atomic enum { UNCHECKED, KNOWN, UNKNOWN } sizes;
    if (unlikely(sizes == UNCHECKED))
        sizes = module_of((void *)REAL(free)) == module_of((void *)REAL(malloc_usable_size))
                    ? KNOWN
                    : UNKNOWN;
    return sizes == KNOWN;
}

/* An executable that only takes the address of malloc has a symbol for it too, but undefined. */
static bool malloc_is_overridden(void) {
    Dl_info found;
    ElfW(Sym) *symbol = NULL;
    return dladdr1(dlsym(RTLD_DEFAULT, "malloc"), &found, (void **)&symbol, RTLD_DL_SYMENT) != 0 &&
           found.dli_fbase != module_of((void *)module_of) && symbol != NULL &&
           symbol->st_shndx != SHN_UNDEF;
}

/* Memory that is reused unseen gives false races, which the report should explain. */
static bool allocator_goes_unseen(void *allocator) {
    struct suspension suspension = thread_suspend(); /* a failed lookup allocates */
    bool unseen =
        malloc_is_overridden() || module_of(shim_find_real(OPERATOR_NEW, NULL)) == allocator;
    thread_resume(&suspension);
    return unseen;
}

__attribute__((constructor)) static void check_allocator(void) {
    void *allocator = module_of((void *)REAL(free));
    sizes_are_known(); /* later, dladdr() might wait for the loader's lock */
    if (shim_recording() && instrumented_module_count > 0 && allocator_goes_unseen(allocator))
        shim_text_event(TRACE_LIMIT, 0, 0,
                        "the program has its own malloc or operator new, whose blocks are not "
                        "seen; memory that it reuses may give false races",
                        0);
}

static inline void log_block(struct thread *thread, enum trace_kind kind, void *block, size_t size,
                             uintptr_t caller) {
    if (likely(size <= TRACE_SIZE_LIMIT))
        thread_event(thread, kind, TRACE_HEAP, (uintptr_t)block, (uint32_t)size, caller);
    else
        shim_memory_event(kind, TRACE_HEAP, block, size, caller);
}

static inline size_t usable_size(void *block, size_t fallback) {
    return sizes_are_known() ? REAL(malloc_usable_size)(block) : fallback;
}

/* What the allocator gave beyond the wish is a block of its own: it needs a fresh history too,
 * since free() covers it, while reports should name the size that the program asked for. */
static __attribute__((noinline)) void log_allocation(void *block, size_t size, uintptr_t caller) {
    struct thread *thread = thread_self();
    if (thread == NULL)
        return;
    size_t usable = usable_size(block, size);
    if (usable > size)
        log_block(thread, TRACE_ALLOCATE, (char *)block + size, usable - size,
                  caller | MARK_SHALLOW);
    log_block(thread, TRACE_ALLOCATE, block, size, caller);
}

static inline void allocated(void *block, size_t size, uintptr_t caller) {
    if (instrumented_module_count > 0 && block != NULL)
        log_allocation(block, size, caller);
}

static bool may_hold_object(uintptr_t start, size_t size) {
    if (size > SEARCH_LIMIT)
        return true;
    for (uintptr_t line = start - start % CACHE_LINE_BYTES; line < start + size;
         line += CACHE_LINE_BYTES)
        if (*object_mark(line) != 0)
            return true;
    return false;
}

/* Returns the block's size. */
static inline size_t before_free(void *block, uintptr_t caller) {
    struct thread *thread = block != NULL ? thread_self() : NULL;
    if (thread == NULL)
        return 0;
    size_t size = usable_size(block, 1);
    /* A site without instrumentation makes the event end the block's life and write nothing. */
    if (unlikely(thread->ignored & SHIM_IGNORE_WRITES))
        caller = (uintptr_t)REAL(free) + 1;
    if (instrumented_module_count > 0 || may_hold_object((uintptr_t)block, size))
        log_block(thread, TRACE_FREE, block, size, caller | MARK_SHALLOW);
    return size;
}

static void *resize(void *block, size_t size, uintptr_t caller) {
    size_t old_size = before_free(block, caller);
    void *resized = REAL(realloc)(block, size);
    if (resized == NULL && size > 0)
        allocated(block, old_size, caller);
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
