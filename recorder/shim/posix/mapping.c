/* Memory mappings. A private one is a block. Of a shared one the collector also learns what backs
 * it, and then gives it the same addresses in every view (collector/views.h). */
#include "recorder/shim/posix/mapping.h"

#include "recorder/shim/core/sharing.h"
#include "recorder/shim/posix/channels.h"

#include <errno.h>
#include <fcntl.h>
#include <semaphore.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/shm.h>
#include <sys/stat.h>
#include <unistd.h>

/* Unmapping counts as a write, but only of so much: a large mapping is mostly untouched. */
enum { UNMAP_WRITE_LIMIT = 1 << 18, NAME_BYTES = 320 };

struct backing {
    uint64_t key, offset;
    char name[NAME_BYTES];
};

static void log_change(enum mapping_step step, void *start, size_t size,
                       const struct backing *backing, uintptr_t caller) {
    struct mapping_change change = {step, (uintptr_t)start, whole_pages(size), 0, 0};
    if (change.start >= ADDRESS_LIMIT || change.size > ADDRESS_LIMIT - change.start)
        return;
    struct thread *thread = thread_self();
    struct log *log = thread != NULL ? thread_enter(thread, CALLERS_STACK) : NULL;
    if (log == NULL)
        return;
    uint32_t site = site_find(log, thread->context, caller);
    if (backing != NULL) {
        change.key = backing->key;
        change.offset = backing->offset;
    }
    log_text(log, (const char *)&change, sizeof change);
    if (backing != NULL)
        log_text(log, backing->name, strnlen(backing->name, sizeof backing->name));
    log_event(log, RECORD_MAPPING, 0, 0, 0, site);
    log_leave(log);
}

static void log_if_shared(enum mapping_step step, void *start, size_t size) {
    if (may_be_shared((uintptr_t)start, size))
        log_change(step, start, size, NULL, 0);
}

/* An allocator may map memory while it starts, which is no moment to start the shim. */
static bool is_worth_logging(void *start, size_t size) {
    return session_state == SESSION_ON && size > 0 && (uintptr_t)start % page_bytes() == 0;
}

static void mapped(void *start, size_t size, uintptr_t caller) {
    if (!is_worth_logging(start, size))
        return;
    log_if_shared(MAPPING_UNMAPPED, start, size);
    shim_memory_event(TRACE_ALLOCATE, TRACE_MAPPING, start, whole_pages(size), caller);
}

/* A view that is still there when the pages are freed takes the memory's history with it. That
 * keeps the write from meeting the accesses of a later mapping, but not if the view only `moves`.
 */
static void unmapping(void *start, size_t size, bool moves, uintptr_t caller) {
    if (!is_worth_logging(start, size))
        return;
    log_if_shared(MAPPING_UNMAPPING, start, size);
    if (shim_instrumented(caller))
        shim_write(start, size < UNMAP_WRITE_LIMIT ? size : UNMAP_WRITE_LIMIT, caller);
    if (moves)
        log_if_shared(MAPPING_UNMAPPED, start, size);
    shim_memory_event(TRACE_FREE, TRACE_MAPPING, start, whole_pages(size), caller | MARK_SHALLOW);
    log_if_shared(MAPPING_UNMAPPED, start, size);
}

static void raise_to(uintptr_t *bound, uintptr_t value) {
    for (uintptr_t seen = 0; seen < value;)
        if (__atomic_compare_exchange_n(bound, &seen, value, 0, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST))
            return;
}

static void add_shared_range(uintptr_t start, uintptr_t end) {
    uint32_t place = __atomic_load_n(&shared_range_count, __ATOMIC_SEQ_CST);
    for (uint32_t i = 0; i < place; i++)
        if (start >= ~__atomic_load_n(&shared_ranges[i].inverted_start, __ATOMIC_RELAXED) &&
            end <= __atomic_load_n(&shared_ranges[i].end, __ATOMIC_RELAXED))
            return;
    while (place < SHARED_RANGES &&
           !__atomic_compare_exchange_n(&shared_range_count, &place, place + 1, 0, __ATOMIC_SEQ_CST,
                                        __ATOMIC_SEQ_CST))
        continue;
    struct shared_range *range = &shared_ranges[place < SHARED_RANGES ? place : place - 1];
    raise_to(&range->inverted_start, ~start);
    raise_to(&range->end, end);
}

/* `backing` is NULL at the end of a remapping. */
static void shared(void *start, size_t size, const struct backing *backing, uintptr_t caller) {
    add_shared_range((uintptr_t)start, (uintptr_t)start + whole_pages(size));
    log_change(backing != NULL ? MAPPING_SHARED : MAPPING_REMAPPED, start, size, backing, caller);
}

/* 0 for a device and its like, which gives each mapping memory of its own. */
static uint64_t file_key(int folder, const char *path) {
    struct statx file = {0};
    long failure =
        KERNEL(statx, folder, path, AT_EMPTY_PATH, STATX_TYPE | STATX_INO | STATX_BTIME, &file);
    if (failure != 0 || !S_ISREG(file.stx_mode))
        return 0;
    uint64_t birth = hash_combine((uint64_t)file.stx_btime.tv_sec, file.stx_btime.tv_nsec);
    return edge_key(hash_combine(pair_key(file.stx_dev_major, file.stx_dev_minor), birth),
                    file.stx_ino);
}

static __attribute__((noinline)) void mapped_shared(void *start, size_t size, int file,
                                                    off_t offset, uintptr_t caller) {
    struct backing backing = {.name = "anonymous memory"};
    if (file >= 0) {
        char link[sizeof "/proc/thread-self/fd/2147483647"];
        snprintf(link, sizeof link, "/proc/thread-self/fd/%d", file);
        backing = (struct backing){file_key(file, ""), (uint64_t)offset, ""};
        if (KERNEL(readlinkat, AT_FDCWD, link, backing.name, sizeof backing.name) <= 0)
            strcpy(backing.name, "a file");
    }
    shared(start, size, &backing, caller);
}

static void note_open_to_others(void) {
    NOTE_LIMIT("the program shares memory that has a name; if a process outside the run "
               "uses it, races with that are not reported, and its orders are not seen");
}

static void after_mmap(void *start, size_t size, int protection, int flags, int file, off_t offset,
                       uintptr_t caller) {
    if (start == MAP_FAILED)
        return;
    mapped(start, size, caller);
    if (!(flags & MAP_SHARED) || !shim_recording())
        return;
    mapped_shared(start, size, flags & MAP_ANONYMOUS ? -1 : file, offset, caller);
    struct stat status = {0};
    if ((flags & MAP_ANONYMOUS) || instrumented_module_count == 0 ||
        KERNEL(fstat, file, &status) != 0 || !S_ISREG(status.st_mode))
        return;
    channel_note_mapping(file);
    if ((protection & PROT_WRITE) && status.st_nlink > 0)
        note_open_to_others();
}

AFTER(void *, mmap,
      ((void *)hint, (size_t)size, (int)protection, (int)flags, (int)file, (off_t)offset),
      after_mmap(result, size, protection, flags, file, offset, caller))
ALIAS(mmap64, mmap);

long call_mmap(const long *words, uintptr_t caller) {
    long start =
        REAL(syscall)(SYS_mmap, words[0], words[1], words[2], words[3], words[4], words[5]);
    after_mmap((void *)start, (size_t)words[1], (int)words[2], (int)words[3], (int)words[4],
               words[5], caller);
    return start;
}

BEFORE(int, munmap, ((void *)start, (size_t)size), unmapping(start, size, false, caller))

long call_munmap(const long *words, uintptr_t caller) {
    unmapping((void *)words[0], (size_t)words[1], false, caller);
    return REAL(syscall)(SYS_munmap, words[0], words[1]);
}

/* Another library's mremap() may be made of syscall(). */
static __thread bool is_remapping;

/* A call that may move the memory takes all of it away first, as realloc() does. */
static void *remap(void *start, size_t size, size_t new_size, int flags, void *target, bool is_raw,
                   uintptr_t caller) {
    size_t before = whole_pages(size), after = whole_pages(new_size);
    bool may_move =
        (flags & (MREMAP_FIXED | MREMAP_DONTUNMAP)) || ((flags & MREMAP_MAYMOVE) && after > before);
    size_t kept = may_move ? 0 : after < before ? after : before;
    bool is_shared = may_be_shared((uintptr_t)start, 1);
    if (is_shared)
        log_change(MAPPING_REMAPPING, start, flags & MREMAP_DONTUNMAP ? 0 : before, NULL, 0);
    if (!(flags & MREMAP_DONTUNMAP))
        unmapping((char *)start + kept, before - kept, may_move, caller);
    is_remapping = true;
    void *result = is_raw ? (void *)REAL(syscall)(SYS_mremap, start, size, new_size, flags, target)
                          : REAL(mremap)(start, size, new_size, flags, target);
    is_remapping = false;
    if (result == MAP_FAILED && (flags & MREMAP_DONTUNMAP))
        return result;
    char *now = result != MAP_FAILED ? result : start;
    size_t size_now = result != MAP_FAILED ? after : before;
    mapped(now + kept, size_now - kept, caller);
    if (is_shared)
        shared(now, size_now, NULL, caller);
    return result;
}

EXPORT void *mremap(void *start, size_t size, size_t new_size, int flags, ...) {
    va_list arguments;
    va_start(arguments, flags);
    void *target = flags & MREMAP_FIXED ? va_arg(arguments, void *) : NULL;
    va_end(arguments);
    return remap(start, size, new_size, flags, target, false, CALLER);
}

long call_mremap(const long *words, uintptr_t caller) {
    if (is_remapping)
        return REAL(syscall)(SYS_mremap, words[0], words[1], words[2], words[3], words[4]);
    return (long)remap((void *)words[0], (size_t)words[1], (size_t)words[2], (int)words[3],
                       (void *)words[4], true, caller);
}

static void attached(void *start, int id, uintptr_t caller) {
    struct shmid_ds status = {0};
    if (start == MAP_FAILED || !shim_recording() || KERNEL(shmctl, id, IPC_STAT, &status) != 0)
        return;
    struct backing backing = {.key = edge_key((uint32_t)id, (uint32_t)status.shm_cpid)};
    snprintf(backing.name, sizeof backing.name, "the System V segment %d", id);
    mapped(start, status.shm_segsz, caller);
    shared(start, status.shm_segsz, &backing, caller);
    if (status.shm_perm.__key != IPC_PRIVATE)
        note_open_to_others();
}

AFTER(void *, shmat, ((int)id, (const void *)hint, (int)flags), attached(result, id, caller))
BEFORE(int, shmdt, ((const void *)start), log_change(MAPPING_UNMAPPED, (void *)start, 0, NULL, 0))

/* glibc maps the semaphore's file by a call that cannot be interposed. */
EXPORT sem_t *sem_open(const char *name, int flags, ...) {
    va_list arguments;
    va_start(arguments, flags);
    mode_t mode = flags & O_CREAT ? va_arg(arguments, mode_t) : 0;
    unsigned count = flags & O_CREAT ? va_arg(arguments, unsigned) : 0;
    va_end(arguments);
    sem_t *semaphore = REAL(sem_open)(name, flags, mode, count);
    if (semaphore == SEM_FAILED || !shim_recording())
        return semaphore;
    struct backing backing = {0};
    snprintf(backing.name, sizeof backing.name, "/dev/shm/sem.%s", name + strspn(name, "/"));
    backing.key = file_key(AT_FDCWD, backing.name);
    shared(semaphore, sizeof *semaphore, &backing, CALLER);
    return semaphore;
}

/* Only the last close unmaps it. */
AFTER(int, sem_close, ((sem_t *)semaphore),
      if (result == 0 && KERNEL(msync, semaphore, PAGE_BYTES, MS_ASYNC) == -ENOMEM)
          log_if_shared(MAPPING_UNMAPPED, semaphore, PAGE_BYTES))
