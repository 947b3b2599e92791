/* Plain reads and writes.
 *
 * Neighbouring accesses from one site are joined into a range, whose record grows in place. In a
 * long segment the others pass a filter that keeps the first read and two writes of each byte.
 * Whatever the tables forget is only logged again. */
#include "recorder/shim/core/access.h"

#include "recorder/shim/core/sites.h"

/* Read before the slot's other fields, this keeps a signal handler that reuses the slot from making
 * the interrupted access grow another range. */
ALWAYS_INLINE uint32_t *range_size(const struct slot *slot) {
    uint32_t *size = __atomic_load_n(&slot->size, __ATOMIC_RELAXED);
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    return size;
}

/* Makes an open range end `gain` bytes later. */
ALWAYS_INLINE bool grow_range(struct slot *slot, uint32_t *size, uint64_t end, uint64_t gain) {
    uint32_t grown = *size + (uint32_t)gain;
    if (unlikely(grown > TRACE_SIZE_LIMIT))
        return false;
    slot->end = end + gain;
    __atomic_store_n(size, grown, __ATOMIC_RELAXED);
    return true;
}

/* Takes an access that begins in or right after the slot's open range. */
ALWAYS_INLINE bool join_range(struct slot *slot, uint64_t start, uint64_t size) {
    uint32_t *open_size = range_size(slot);
    uint64_t end = slot->end;
    if ((end & CLOSED) || start > end || start < slot->start)
        return false;
    return start + size <= end || grow_range(slot, open_size, end, start + size - end);
}

ALWAYS_INLINE bool is_filtered(struct log *log, enum trace_kind kind, uintptr_t address,
                               uint64_t size) {
    const struct byte_set *set = kind == TRACE_READ ? &log->filter.read : &log->filter.rewritten;
    return is_run(address, size) && byte_set_has(set, address + log->filter_tag, size);
}

/* Enters an access in the filter. Returns whether it writes a byte for the second time. */
ALWAYS_INLINE bool enter_in_filter(struct log *log, enum trace_kind kind, uintptr_t address,
                                   uint64_t size) {
    uint64_t start = address + log->filter_tag, bits = run_bits(address, size);
    if (kind == TRACE_READ) {
        byte_set_add(&log->filter.read, start, bits);
        return false;
    }
    uint64_t again = byte_set_add(&log->filter.written, start, bits);
    if (again != 0)
        byte_set_add(&log->filter.rewritten, start, again);
    return again != 0;
}

ALWAYS_INLINE void append(struct log *log, struct slot *slot, enum trace_kind kind, unsigned flags,
                          uintptr_t address, uint64_t size) {
    slot->start = address + log->tag;
    slot->end = address + log->tag + size + (flags == TRACE_MERGED ? 0 : CLOSED);
    struct record *record =
        log_append(log, (struct record){.place = record_place(address, slot_site(log, slot)),
                                        .size = (uint32_t)size,
                                        .kind = (uint8_t)kind,
                                        .flags = (uint8_t)flags});
    if (flags == TRACE_MERGED)
        slot->size = &record->size;
}

ALWAYS_INLINE bool touches_last(const struct slot *slot, uint64_t start) {
    return start - slot->start <= (slot->end & ~CLOSED) - slot->start;
}

/* There the filter costs more cache misses than it saves, and prediction needs every site's read.
 */
ALWAYS_INLINE bool is_short_segment(const struct log *log) {
    return log->position < log->short_end;
}

/* Logs an access that no range or filter has taken. */
ALWAYS_INLINE void append_any(struct log *log, struct slot *slot, enum trace_kind kind,
                              uintptr_t address, uint64_t size) {
    uint64_t start = address + log->tag;
    bool touches = touches_last(slot, start);
    bool repeats = touches && start + size <= (slot->end & ~CLOSED);
    unsigned flags = touches ? TRACE_MERGED : 0;
    if (is_run(address, size) && (repeats || !is_short_segment(log))) {
        /* The earlier access may not have gone into the filter. */
        if (repeats)
            enter_in_filter(log, kind, address, size);
        if (repeats && kind == TRACE_READ)
            return;
        if (enter_in_filter(log, kind, address, size) && (repeats || !touches))
            flags = TRACE_REPEATED;
    }
    append(log, slot, kind, flags, address, size);
}

ALWAYS_INLINE unsigned ignore_bit(enum trace_kind kind) {
    return kind == TRACE_READ ? SHIM_IGNORE_READS : SHIM_IGNORE_WRITES;
}

/* Right in every case. The paths below are short cuts, and end here when they do not apply. */
static __attribute__((noinline)) void access_slowly(uintptr_t address, uint64_t size,
                                                    uintptr_t caller, enum trace_kind kind) {
    struct thread *thread = thread_self();
    address = untagged(address);
    /* An access beyond the limit is about to fault. */
    if (thread == NULL || (thread->ignored & ignore_bit(kind)) || address > ADDRESS_LIMIT - size)
        return;
    if (thread->ignored & WATCHED)
        thread->watcher(address, WITHOUT_MARKS(caller));
    bool is_steered = is_steering() && scheduler.access(thread, kind, address, size, caller);
    struct log *log = is_steered && session_is_private ? NULL : thread_enter(thread, CALLERS_STACK);
    if (log == NULL)
        return;
    if (log_is_behind(log, address))
        log_catch_up(log, address);
    struct slot *slot = slot_find(log, is_steered ? caller | MARK_STEERED : caller);
    log_reserve(log);
    uint64_t start = address + log->tag;
    if (!join_range(slot, start, size) &&
        (is_short_segment(log) || !is_filtered(log, kind, address, size)))
        append_any(log, slot, kind, address, size);
    if (thread->ignored & UNFILTERED)
        log_forget_accesses(log);
    if (is_steered)
        slot->start = slot->end = 0;
    log_leave(log);
}

/* Occupies the log, if it can take an access without more ado. */
ALWAYS_INLINE bool occupy_for_access(struct thread *thread, uintptr_t address) {
    struct log *log = &thread->log;
    if (unlikely((log->busy | thread->ignored | address / ADDRESS_LIMIT) != 0 ||
                 log_is_behind(log, address)))
        return false;
    log_occupy(log, CALLERS_STACK);
    if (likely(log->position < log->limit))
        return true;
    log_leave(log);
    return false;
}

/* An access in a long segment, or one that touches its site's last. */
ALWAYS_INLINE void access_again(enum trace_kind kind, uintptr_t address, uint64_t size,
                                uintptr_t caller, struct thread *thread, struct slot *slot) {
    struct log *log = &thread->log;
    uint64_t start = address + log->tag;
    if (join_range(slot, start, size))
        return;
    if (likely(occupy_for_access(thread, address))) {
        append_any(log, slot, kind, address, size);
        log_leave(log);
    } else {
        access_slowly(address, size, caller, kind);
    }
}

/* The paths for one kind and size of access call each other last, and so save no registers. */
typedef void access_path(uintptr_t address, uint64_t size, uintptr_t caller, struct thread *thread,
                         struct slot *slot);

/* A repeat, or a lone access in a critical section. */
ALWAYS_INLINE void access_apart(enum trace_kind kind, uintptr_t address, uint64_t size,
                                uintptr_t caller, struct thread *thread, struct slot *slot,
                                access_path *again) {
    struct log *log = &thread->log;
    uint64_t start = address + log->tag;
    /* The program is about to use it, and its cache miss can overlap with those of the filter. */
    __builtin_prefetch((const void *)address);
    bool is_lone = is_short_segment(log) && !touches_last(slot, start);
    bool continues = start + CLOSED == slot->end && is_short_segment(log);
    if (!is_lone && !continues && is_filtered(log, kind, address, size))
        return;
    if (!is_lone || !occupy_for_access(thread, address))
        return again(address, size, caller, thread, slot);
    append(log, slot, kind, 0, address, size);
    log_leave(log);
}

/* The next element of an array needs no more than this, nor does a site's first access in a short
 * segment. */
ALWAYS_INLINE void access_at_site(enum trace_kind kind, uintptr_t address, uint64_t size,
                                  uintptr_t caller, struct thread *thread, struct slot *slot,
                                  access_path *apart) {
    struct log *log = &thread->log;
    uint32_t *open_size = range_size(slot);
    uint64_t end = slot->end, tag = log->tag;
    if (likely(end == address + tag && grow_range(slot, open_size, end, size)))
        return;
    prefetch_later_site(log, slot);
    if (end >= tag || !is_short_segment(log) || !occupy_for_access(thread, address))
        return apart(address, size, caller, thread, slot);
    append(log, slot, kind, 0, address, size);
    log_leave(log);
}

ALWAYS_INLINE void access_away_from_home(enum trace_kind kind, uintptr_t address, uint64_t size,
                                         uintptr_t caller, struct thread *thread,
                                         access_path *apart) {
    uint32_t site = site_with_key(&thread->log, thread->context ^ caller);
    if (site != 0)
        access_at_site(kind, address, size, caller, thread, site_slot(&thread->log, site), apart);
    else
        access_slowly(address, size, caller, kind);
}

/* `size` is from 1 to TRACE_SIZE_LIMIT. */
ALWAYS_INLINE void access_memory(enum trace_kind kind, uintptr_t address, uint64_t size,
                                 uintptr_t caller, access_path *away, access_path *apart) {
    struct thread *thread = current_thread;
    if (unlikely(thread == NULL)) {
        if (session_state != SESSION_OFF)
            access_slowly(address, size, caller, kind);
        return;
    }
    uint64_t key = thread->context ^ caller;
    struct slot *slot = site_slot(&thread->log, site_at(&thread->log, home_place(key)));
    if (likely(slot->key == key))
        access_at_site(kind, address, size, caller, thread, slot, apart);
    else
        away(address, size, caller, thread, NULL);
}

#define ACCESS_PATH(name)                                                                          \
    static __attribute__((noinline)) void name(uintptr_t address, UNUSED uint64_t size,            \
                                               uintptr_t caller, struct thread *thread,            \
                                               UNUSED struct slot *slot)

#define ACCESS_PATHS(name, kind, known_size)                                                       \
    ACCESS_PATH(name##_again) {                                                                    \
        access_again(kind, address, known_size, caller, thread, slot);                             \
    }                                                                                              \
    ACCESS_PATH(name##_apart) {                                                                    \
        access_apart(kind, address, known_size, caller, thread, slot, name##_again);               \
    }                                                                                              \
    ACCESS_PATH(name##_away) {                                                                     \
        access_away_from_home(kind, address, known_size, caller, thread, name##_apart);            \
    }

ACCESS_PATHS(read, TRACE_READ, size)
ACCESS_PATHS(write, TRACE_WRITE, size)

ALWAYS_INLINE void access_range(enum trace_kind kind, uintptr_t address, size_t size,
                                uintptr_t caller) {
    if (likely(size - 1 < TRACE_SIZE_LIMIT)) {
        access_memory(kind, address, size, caller, kind == TRACE_READ ? read_away : write_away,
                      kind == TRACE_READ ? read_apart : write_apart);
        return;
    }
    for (size_t done = 0; done < size && size < ADDRESS_LIMIT; done += TRACE_SIZE_LIMIT)
        access_slowly(address + done,
                      size - done < TRACE_SIZE_LIMIT ? size - done : TRACE_SIZE_LIMIT, caller,
                      kind);
}

void shim_read(const volatile void *address, size_t size, uintptr_t caller) {
    access_range(TRACE_READ, (uintptr_t)address, size, caller | MARK_LIBRARY_READ);
}

void shim_write(const volatile void *address, size_t size, uintptr_t caller) {
    access_range(TRACE_WRITE, (uintptr_t)address, size, caller | MARK_LIBRARY_WRITE);
}

#define ACCESS_HOOK(verb, kind, size)                                                              \
    ACCESS_PATHS(verb##size, kind, size)                                                           \
    EXPORT __attribute__((aligned(64))) void __tsan_##verb##size(void *address) {                  \
        access_memory(kind, (uintptr_t)address, size, CALLER, verb##size##_away,                   \
                      verb##size##_apart);                                                         \
    }                                                                                              \
    ALIAS(__tsan_volatile_##verb##size, __tsan_##verb##size);                                      \
    ALIAS(__tsan_unaligned_##verb##size, __tsan_##verb##size);                                     \
    ALIAS(__tsan_unaligned_volatile_##verb##size, __tsan_##verb##size);

#define ACCESS_HOOKS(size)                                                                         \
    ACCESS_HOOK(read, TRACE_READ, size)                                                            \
    ACCESS_HOOK(write, TRACE_WRITE, size)                                                          \
    EXPORT void __tsan_read_write##size(void *address) {                                           \
        shim_read(address, size, CALLER);                                                          \
        shim_write(address, size, CALLER);                                                         \
    }                                                                                              \
    ALIAS(__tsan_unaligned_read_write##size, __tsan_read_write##size);

ACCESS_HOOKS(1)
ACCESS_HOOKS(2)
ACCESS_HOOKS(4)
ACCESS_HOOKS(8)
ACCESS_HOOKS(16)

EXPORT void __tsan_read_range(void *address, size_t size) {
    access_range(TRACE_READ, (uintptr_t)address, size, CALLER);
}

EXPORT void __tsan_write_range(void *address, size_t size) {
    access_range(TRACE_WRITE, (uintptr_t)address, size, CALLER);
}

ALIAS(__tsan_vptr_read, __tsan_read8);

/* A destructor first stores the pointer that is there already, which disturbs nobody. */
EXPORT void __tsan_vptr_update(void **pointer, void *table) {
    if (__atomic_load_n(pointer, __ATOMIC_RELAXED) != table)
        access_memory(TRACE_WRITE, (uintptr_t)pointer, sizeof *pointer, CALLER, write8_away,
                      write8_apart);
}
