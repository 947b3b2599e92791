/* The writing end of a ring, with the tables that keep most accesses out of it. A segment is
 * what a thread does between two of its synchronisation events. */
#ifndef SNARL_CORE_LOG_H
#define SNARL_CORE_LOG_H

#include "recorder/shim/core/byte_set.h"
#include "recorder/shim/core/session.h"

#pragma GCC visibility push(hidden)

enum { PREFETCH_BYTES = 512, UNWIND_STEPS = 8192, REMEMBERED_LOADS = 16, SLOTS_AHEAD = 4 };

/* The index of the slots grows, so that it has at least this many places for each. */
enum { INDEX_SPREAD = 4, SMALLEST_INDEX = 4096, LARGEST_INDEX = INDEX_SPREAD * (RING_SITES + 1) };

/* Addresses in the slots and the filter have a tag added. A new tag empties the table without
 * touching it. */
#define TAG_STEP (2 * ADDRESS_LIMIT)

/* Added to a slot's `end` if its bytes have an exact record, which cannot grow. */
#define CLOSED ADDRESS_LIMIT

/* A site that the collector knows by this slot's number, and the last bytes logged for it. */
struct slot {
    uint64_t key;
    uint64_t start, end;
    uint32_t *size; /* in their record */
};

/* The bytes that this segment has logged. */
struct filter {
    struct byte_set read, written, rewritten;
};

struct remembered_load {
    uint64_t address, value;
    uint64_t epoch;
    uint32_t version;
    uint16_t order, size;
};

/* The kernel zeroes a log in the child of a fork. */
struct log {
    /* In the order of their definition. They come first, which saves each hook an addition. */
    struct slot slots[1 + RING_SITES + SLOTS_AHEAD];

    _Alignas(
        64) uint64_t tag; /* of the slots: changes with each segment and each part of the ring */
    uint64_t filter_tag;  /* changes with each segment */
    uint64_t position;
    uint64_t short_end;  /* the position at which the segment becomes long */
    uint64_t limit;      /* at this position, appending takes the slow path */
    uintptr_t busy;      /* the stack pointer of the call that is using the log, or 0 */
    struct ring *ring;   /* NULL after a fork */
    uint64_t load_epoch; /* counts the events that make a repeated atomic load worth logging */
    uint32_t modules_generation;
    uint32_t stamp; /* its last */
    bool is_alone;  /* that came right after its own previous one */
    uint64_t index_mask;
    uint32_t *held_stripe;

    uint64_t part_end;
    struct thread *thread;
    const shim_thread_id *thread_id; /* its current one */
    struct log *nested;              /* for a signal handler that finds this one busy */
    bool is_nested;         /* each record needs a stamp, to find its place among the outer log's */
    bool needs_stamp;       /* the next record must stand after what other logs have by now */
    struct record deferred; /* is stamped and appended before the next, if it has a kind */
    uint32_t site_count;

    struct remembered_load loads[REMEMBERED_LOADS];
    uint16_t index[LARGEST_INDEX]; /* of the slots by key, or 0 */
    uint64_t unwind_steps[UNWIND_STEPS];
    struct filter filter;
};

/* Starts on a ring that was just claimed. */
void log_open(struct log *log, struct ring *ring);

void log_make_room(struct log *log);
void log_restart_tags(struct log *log);
void log_forget_sites(struct log *log);
void log_demand_stamp(struct log *log);

/* Adds to the text of the next event. */
void log_text(struct log *log, const char *text, size_t length);

/* The same for a path, which is made absolute if it has a slash. */
void log_path(struct log *log, const char *path);

/* Waits until the collector has read everything. */
void log_drain(struct log *log);

/* An access stands right after its thread's last stamp. If its block was allocated later than that,
 * the allocation would wipe it out. So each page, by a hash, has the stamp of its last allocation,
 * and a log that is behind that catches up before it takes the access. An entry only rises, and
 * whatever hands the block to another thread orders the stamp with it, so a relaxed look is enough.
 */
enum { BIRTH_BITS = 12 };
extern uint32_t births[1 << BIRTH_BITS];

static inline uint32_t *birth_of(uintptr_t address) {
    return &births[(uint32_t)(address / PAGE_BYTES) * UINT32_C(0x9e3779b1) >> (32 - BIRTH_BITS)];
}

static inline bool log_is_behind(const struct log *log, uintptr_t address) {
    return (int32_t)(__atomic_load_n(birth_of(address), __ATOMIC_RELAXED) - log->stamp) > 0;
}

void log_catch_up(struct log *log, uintptr_t address);

/* Call after logging the allocation. */
void log_note_birth(const struct log *log, uintptr_t start, size_t size);

static inline void log_close_ranges(struct log *log) {
    if (unlikely(__builtin_add_overflow(log->tag, TAG_STEP, &log->tag)))
        log_restart_tags(log);
}

static inline void log_forget_accesses(struct log *log) {
    log_close_ranges(log);
    log->short_end = log->position + TRACE_SHORT_SEGMENT;
    log->filter_tag = log->tag;
}

/* Makes room for one record, waiting for the collector if need be. This may change the tag. */
static inline void log_reserve(struct log *log) {
    if (unlikely(log->position >= log->limit))
        log_make_room(log);
}

/* Publishes the reserved record, and returns its place in the ring. */
static inline struct record *log_append(struct log *log, struct record record) {
    struct ring *ring = log->ring;
    uint64_t position = log->position;
    struct record *place = &ring->records[position % RING_RECORDS];
    /* The collector had this memory last, and a locked instruction would wait for it. */
    prefetch_for_write((const char *)place + PREFETCH_BYTES);
    *place = record;
    log->position = position + 1;
    __atomic_store_n(&ring->head, (uint32_t)position + 1, __ATOMIC_RELEASE);
    return place;
}

/* A thread that has had two stamps in a row probably runs alone, and then keeps its stamp for as
 * long as nobody takes another; see `next_stamp`. Among others, the look would cost a cache miss.
 */
static inline void log_take_stamp(struct log *log) {
    uint32_t following = log->stamp + 1;
    if (HAS_TOTAL_STORE_ORDER && log->is_alone &&
        __atomic_load_n(&control->next_stamp, __ATOMIC_SEQ_CST) == following)
        return;
    log->stamp = __atomic_fetch_add(&control->next_stamp, 1, __ATOMIC_SEQ_CST);
    log->is_alone = log->stamp == following;
}

/* Stamps and publishes the reserved record. */
static inline void log_stamped(struct log *log, unsigned kind, unsigned flags, uint64_t object,
                               uint16_t value, uint32_t site) {
    log_take_stamp(log);
    log_append(log, (struct record){
                        .place = record_place(object, site),
                        .stamp = log->stamp,
                        .value = value,
                        .kind = (uint8_t)kind,
                        .flags = (uint8_t)flags,
                    });
    log_forget_accesses(log);
}

static inline void log_event(struct log *log, unsigned kind, unsigned flags, uint64_t object,
                             uint32_t value, uint32_t site) {
    if (unlikely(object >= ADDRESS_LIMIT || value > UINT16_MAX)) {
        log_reserve(log);
        log_append(log, (struct record){.kind = RECORD_WIDE, .place = object, .size = value});
    }
    log_reserve(log);
    log->load_epoch++;
    log_stamped(log, kind, flags, object, (uint16_t)value, site);
}

#pragma GCC visibility pop

#endif
