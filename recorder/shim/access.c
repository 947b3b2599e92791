/* Plain reads and writes.
 *
 * A site's first access in a segment is logged as it is, which is all that happens in short
 * critical sections. Its further ones are joined into a range that grows in place if they are
 * neighbours, and otherwise pass a filter that keeps the first read and two writes of each byte.
 * Whatever the tables forget is only logged again. */
#include "recorder/shim/sites.h"

#define ALWAYS_INLINE static inline __attribute__((always_inline))

/* Takes an access that begins in or right after the slot's range. A signal handler that comes in
 * between may close the range, but cannot make this grow another one. */
ALWAYS_INLINE bool join_range(struct slot *slot, uint64_t start, uint64_t size) {
    uint32_t *open_size = slot->open_size;
    uint64_t range_start = slot->start, range_end = slot->end, end = start + size;
    if (open_size == NULL || start > range_end || start < range_start)
        return false;
    if (end > range_end) {
        if (unlikely(end - range_start > TRACE_SIZE_LIMIT))
            return false;
        slot->end = end;
        __atomic_store_n(open_size, (uint32_t)(end - range_start), __ATOMIC_RELAXED);
    }
    return true;
}

ALWAYS_INLINE bool fits_line(uint64_t start, uint64_t size) {
    return start % LINE_BYTES + size <= LINE_BYTES;
}

ALWAYS_INLINE uint64_t line_bits(uint64_t start, uint64_t size) {
    return UINT64_MAX >> (LINE_BYTES - size) << start % LINE_BYTES;
}

ALWAYS_INLINE struct filter_line *filter_line(struct log *log, uint64_t start) {
    return &log->filter[start / LINE_BYTES % FILTER_LINES];
}

ALWAYS_INLINE bool is_filtered(struct log *log, enum trace_kind kind, uint64_t start,
                               uint64_t size) {
    const struct filter_line *line = filter_line(log, start);
    return line->address == start / LINE_BYTES && fits_line(start, size) &&
           (line_bits(start, size) & ~(kind == TRACE_READ ? line->read : line->rewritten)) == 0;
}

/* Enters an access in the filter. Returns whether it writes a byte for the second time. */
ALWAYS_INLINE bool enter_in_filter(struct log *log, enum trace_kind kind, uint64_t start,
                                   uint64_t size) {
    struct filter_line *line = filter_line(log, start);
    if (line->address != start / LINE_BYTES)
        *line = (struct filter_line){.address = start / LINE_BYTES};
    uint64_t bits = line_bits(start, size);
    if (kind == TRACE_READ) {
        line->read |= bits;
        return false;
    }
    uint64_t again = line->written & bits;
    line->rewritten |= again;
    line->written |= bits;
    return again != 0;
}

ALWAYS_INLINE void append(struct log *log, struct slot *slot, enum trace_kind kind, unsigned flags,
                          uintptr_t address, uint64_t size) {
    struct record *record = log_record(log);
    record->object = address;
    record->site = slot_site(log, slot);
    record->value = (uint32_t)size;
    record->kind = (uint8_t)kind;
    record->flags = (uint8_t)flags;
    slot->start = address + log->tag;
    slot->end = address + log->tag + size;
    slot->open_size = flags == TRACE_MERGED ? &record->value : NULL;
    log_publish(log);
}

/* Logs an access that is not its site's first in the segment, and that the tables did not take. */
ALWAYS_INLINE void append_further(struct log *log, struct slot *slot, enum trace_kind kind,
                                  uintptr_t address, uint64_t size) {
    uint64_t start = address + log->tag;
    bool touches_last = start >= slot->start && start <= slot->end;
    unsigned flags = touches_last ? TRACE_MERGED : 0;
    if (fits_line(start, size)) {
        if (touches_last && start + size <= slot->end) {
            /* The site's first access did not go into the filter. */
            enter_in_filter(log, kind, start, size);
            if (kind == TRACE_READ)
                return;
            flags = 0;
        }
        if (enter_in_filter(log, kind, start, size) && flags == 0)
            flags = TRACE_REPEATED;
    }
    append(log, slot, kind, flags, address, size);
}

ALWAYS_INLINE bool is_first_in_segment(const struct log *log, const struct slot *slot) {
    return slot->start < log->tag;
}

ALWAYS_INLINE unsigned ignore_bit(enum trace_kind kind) {
    return kind == TRACE_READ ? SHIM_IGNORE_READS : SHIM_IGNORE_WRITES;
}

static __attribute__((noinline)) void access_slowly(uintptr_t address, uint64_t size,
                                                    uintptr_t caller, enum trace_kind kind) {
    struct thread *thread = thread_self();
    /* An access beyond the limit is about to fault. */
    if (thread == NULL || (thread->ignored & ignore_bit(kind)) ||
        address > TRACE_ADDRESS_LIMIT - size)
        return;
    struct log *log = thread_enter(thread, CALLERS_STACK);
    if (log == NULL)
        return;
    struct slot *slot = slot_find(log, caller);
    log_reserve(log);
    uint64_t start = address + log->tag;
    if (is_first_in_segment(log, slot))
        append(log, slot, kind, 0, address, size);
    else if (!join_range(slot, start, size) && !is_filtered(log, kind, start, size))
        append_further(log, slot, kind, address, size);
    if (thread->ignored & UNFILTERED)
        log_forget_accesses(log);
    log_leave(log);
}

/* `size` is from 1 to TRACE_SIZE_LIMIT. */
ALWAYS_INLINE void access_memory(enum trace_kind kind, uintptr_t address, uint64_t size,
                                 uintptr_t caller) {
    struct thread *thread = current_thread;
    if (unlikely(thread == NULL)) {
        if (session_state != SESSION_OFF)
            access_slowly(address, size, caller, kind);
        return;
    }
    struct log *log = &thread->log;
    uint64_t key = thread->context ^ caller, start = address + log->tag;
    struct slot *slot = home_slot(log, key);
    if (likely(slot->key == key)) {
        if (join_range(slot, start, size))
            return;
        bool is_first = is_first_in_segment(log, slot);
        if (!is_first && is_filtered(log, kind, start, size))
            return;
        if (likely((log->busy | thread->ignored | address / TRACE_ADDRESS_LIMIT) == 0)) {
            log_occupy(log, CALLERS_STACK);
            bool has_room = log->position < log->limit;
            if (likely(has_room) && is_first)
                append(log, slot, kind, 0, address, size);
            else if (likely(has_room))
                append_further(log, slot, kind, address, size);
            log_leave(log);
            if (likely(has_room))
                return;
        }
    }
    access_slowly(address, size, caller, kind);
}

ALWAYS_INLINE void access_range(enum trace_kind kind, uintptr_t address, size_t size,
                                uintptr_t caller) {
    if (likely(size - 1 < TRACE_SIZE_LIMIT)) {
        access_memory(kind, address, size, caller);
        return;
    }
    for (size_t done = 0; done < size && size < TRACE_ADDRESS_LIMIT; done += TRACE_SIZE_LIMIT)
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

#define ALIAS(name, target) EXPORT void name(void *address) __attribute__((alias(#target)));

#define ACCESS_HOOK(verb, kind, size)                                                              \
    EXPORT __attribute__((aligned(64))) void __tsan_##verb##size(void *address) {                  \
        access_memory(kind, (uintptr_t)address, size, CALLER);                                     \
    }                                                                                              \
    ALIAS(__tsan_volatile_##verb##size, __tsan_##verb##size)                                       \
    ALIAS(__tsan_unaligned_##verb##size, __tsan_##verb##size)                                      \
    ALIAS(__tsan_unaligned_volatile_##verb##size, __tsan_##verb##size)

#define ACCESS_HOOKS(size)                                                                         \
    ACCESS_HOOK(read, TRACE_READ, size)                                                            \
    ACCESS_HOOK(write, TRACE_WRITE, size)                                                          \
    EXPORT void __tsan_read_write##size(void *address) {                                           \
        shim_read(address, size, CALLER);                                                          \
        shim_write(address, size, CALLER);                                                         \
    }                                                                                              \
    ALIAS(__tsan_unaligned_read_write##size, __tsan_read_write##size)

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

ALIAS(__tsan_vptr_read, __tsan_read8)

/* A destructor first stores the pointer that is there already, which disturbs nobody. */
EXPORT void __tsan_vptr_update(void **pointer, void *table) {
    if (__atomic_load_n(pointer, __ATOMIC_RELAXED) != table)
        access_memory(TRACE_WRITE, (uintptr_t)pointer, sizeof *pointer, CALLER);
}
