/* Memory mappings. */
#include "recorder/shim/core/interpose.h"

#include <stdarg.h>
#include <sys/mman.h>
#include <sys/shm.h>

/* Unmapping counts as a write, but only of so much: a large mapping is mostly untouched. */
enum { UNMAP_WRITE_LIMIT = 1 << 18 };

static void log_pages(enum trace_kind kind, void *start, size_t size, uintptr_t caller) {
    /* An allocator may map memory while it starts, which is no moment to start the shim. */
    if (session_state == SESSION_ON && size > 0 && (uintptr_t)start % PAGE_BYTES == 0)
        shim_memory_event(kind, TRACE_MAPPING, start,
                          (size + PAGE_BYTES - 1) / PAGE_BYTES * PAGE_BYTES, caller);
}

static void *mapped(void *start, size_t size, uintptr_t caller) {
    if (start != MAP_FAILED)
        log_pages(TRACE_ALLOCATE, start, size, caller);
    return start;
}

EXPORT void *mmap(void *hint, size_t size, int protection, int flags, int file, off_t offset) {
    return mapped(REAL(mmap)(hint, size, protection, flags, file, offset), size, CALLER);
}

ALIAS(mmap64, mmap);

EXPORT int munmap(void *start, size_t size) {
    if (session_state == SESSION_ON && (uintptr_t)start % PAGE_BYTES == 0 &&
        shim_instrumented(CALLER))
        shim_write(start, size < UNMAP_WRITE_LIMIT ? size : UNMAP_WRITE_LIMIT, CALLER);
    log_pages(TRACE_FREE, start, size, CALLER | MARK_SHALLOW);
    return REAL(munmap)(start, size);
}

EXPORT void *shmat(int id, const void *hint, int flags) {
    void *start = REAL(shmat)(id, hint, flags);
    struct shmid_ds status;
    if (start == MAP_FAILED || shmctl(id, IPC_STAT, &status) != 0)
        return start;
    return mapped(start, status.shm_segsz, CALLER);
}

EXPORT void *mremap(void *start, size_t size, size_t new_size, int flags, ...) {
    va_list arguments;
    va_start(arguments, flags);
    void *target = flags & MREMAP_FIXED ? va_arg(arguments, void *) : NULL;
    va_end(arguments);
    log_pages(TRACE_FREE, start, size, CALLER | MARK_SHALLOW);
    void *moved = REAL(mremap)(start, size, new_size, flags, target);
    if (moved == MAP_FAILED)
        log_pages(TRACE_ALLOCATE, start, size, CALLER);
    return mapped(moved, new_size, CALLER);
}
