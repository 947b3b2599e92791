#include "recorder/shim/core/log.h"

#include <string.h>

enum {
    LIVENESS_CHECK_MICROSECONDS = 100000,
    /* A wide filter may take 1.5 MB more, so only so many threads of a process get one. */
    WIDE_FILTERS = 8,
};

uint32_t births[1 << BIRTH_BITS];

static void set_filter_span(struct filter *filter, uint64_t span) {
    filter->read.span_mask = filter->written.span_mask = filter->rewritten.span_mask = span - 1;
}

static void widen_filter(struct filter *filter) {
    if (filter->read.span_mask < WIDE_SPAN - 1 &&
        __atomic_load_n(&process.wide_filters, __ATOMIC_RELAXED) < WIDE_FILTERS &&
        __atomic_fetch_add(&process.wide_filters, 1, __ATOMIC_RELAXED) < WIDE_FILTERS)
        set_filter_span(filter, WIDE_SPAN);
}

void log_forget_sites(struct log *log) {
    if (log->site_count > 0) {
        memset(log->index, 0, (log->index_mask + 1) * sizeof *log->index);
        memset(log->unwind_steps, 0, sizeof log->unwind_steps);
    }
    log->site_count = 0;
}

void log_open(struct log *log, struct ring *ring) {
    if (ring->last_process != process.id)
        log_forget_sites(log);
    ring->last_process = process.id;
    log->ring = ring;
    log->position = log->limit = log->part_end = 0;
    log->busy = 0;
    log->nested = NULL;
    log->held_stripe = NULL;
    log->is_nested = log->needs_stamp = log->is_alone = false;
    log->load_epoch++;
    /* A private session logs no access, and each page that it touches slows its short run. */
    if (!session_is_private && log->filter.read.span_mask == 0)
        set_filter_span(&log->filter, NARROW_SPAN);
    log_forget_accesses(log);
}

void log_restart_tags(struct log *log) {
    for (size_t i = 1; i <= log->site_count; i++)
        log->slots[i] = (struct slot){.key = log->slots[i].key};
    byte_set_clear(&log->filter.read);
    byte_set_clear(&log->filter.written);
    byte_set_clear(&log->filter.rewritten);
    log->tag = log->filter_tag = TAG_STEP;
}

static uint32_t unread_records(const struct log *log, uint32_t tail) {
    return (uint32_t)log->position - tail;
}

/* Without a collector this returns at once, and the records go where nobody reads them. */
static void wait_for_collector(struct log *log, uint32_t most_unread) {
    struct ring *ring = log->ring;
    if (session_is_private)
        return;
    while (session_is_alive()) {
        uint32_t tail = __atomic_load_n(&ring->tail, __ATOMIC_ACQUIRE);
        if (unread_records(log, tail) <= most_unread)
            return;
        __atomic_store_n(&ring->head, (uint32_t)log->position, __ATOMIC_RELEASE);
        __atomic_store_n(&ring->waiting, 1, __ATOMIC_SEQ_CST);
        session_wake_collector();
        futex_wait(&ring->tail, tail, LIVENESS_CHECK_MICROSECONDS);
    }
    current_thread = NULL;
}

static void start_part_if_full(struct log *log) {
    if (log->position < log->part_end)
        return;
    log_close_ranges(log);
    if (log->position >= log->short_end + RING_RECORDS - TRACE_SHORT_SEGMENT)
        widen_filter(&log->filter);
    /* The collector must have read beyond the part that is about to be overwritten. */
    wait_for_collector(log, RING_RECORDS - RING_PART - 1);
    if (unread_records(log, __atomic_load_n(&log->ring->tail, __ATOMIC_RELAXED)) >=
        RING_RECORDS / 2)
        session_wake_collector();
    log->part_end = log->position + RING_PART;
}

void log_make_room(struct log *log) {
    start_part_if_full(log);
    log->limit = log->is_nested ? 0 : log->part_end;
    if (log->deferred.kind != 0) {
        struct record due = log->deferred;
        log->deferred.kind = 0;
        log_stamped(log, due.kind, due.flags, due.place, due.value, 0);
        start_part_if_full(log);
    }
    if (log->needs_stamp || log->is_nested) {
        log->needs_stamp = false;
        log_stamped(log, RECORD_SWITCH, 0, *log->thread_id, 0, 0);
        start_part_if_full(log);
    }
}

void log_demand_stamp(struct log *log) {
    log->needs_stamp = true;
    log->limit = 0;
}

/* The segment goes on, and keeps its filter unless the tags have run out. */
void log_catch_up(struct log *log, uintptr_t address) {
    log_reserve(log);
    uint64_t short_end = log->short_end, filter_tag = log->filter_tag;
    log_stamped(log, RECORD_SWITCH, 0, *log->thread_id, 0, 0);
    if (log->tag > filter_tag) {
        log->short_end = short_end;
        log->filter_tag = filter_tag;
    }
    /* A birth is released after its stamp, so one beyond the counter is from its last time round.
     */
    uint32_t *place = birth_of(address), birth = __atomic_load_n(place, __ATOMIC_ACQUIRE);
    if ((int32_t)(birth - __atomic_load_n(&control->next_stamp, __ATOMIC_RELAXED)) >= 0)
        __atomic_compare_exchange_n(place, &birth, log->stamp, false, __ATOMIC_RELEASE,
                                    __ATOMIC_RELAXED);
}

/* A thread with an earlier stamp may come later. */
static void raise_birth(uint32_t *place, uint32_t stamp) {
    uint32_t seen = __atomic_load_n(place, __ATOMIC_RELAXED);
    while (
        (int32_t)(stamp - seen) > 0 &&
        !__atomic_compare_exchange_n(place, &seen, stamp, true, __ATOMIC_RELEASE, __ATOMIC_RELAXED))
        continue;
}

void log_note_birth(const struct log *log, uintptr_t start, size_t size) {
    if (likely(start % PAGE_BYTES + size <= PAGE_BYTES))
        return raise_birth(birth_of(start), log->stamp);
    size_t pages = (start % PAGE_BYTES + size + PAGE_BYTES - 1) / PAGE_BYTES;
    bool takes_all = pages >= 1 << BIRTH_BITS;
    for (size_t i = 0; i < pages && i < 1 << BIRTH_BITS; i++)
        raise_birth(takes_all ? &births[i] : birth_of(start + i * PAGE_BYTES), log->stamp);
}

void log_text(struct log *log, const char *text, size_t length) {
    for (size_t done = 0; done < length; done += RECORD_TEXT_BYTES) {
        log_reserve(log);
        struct record record = {.kind = RECORD_TEXT};
        for (size_t i = done; i < length && record.value < RECORD_TEXT_BYTES; i++)
            ((char *)&record)[record.value++] = text[i];
        log_append(log, record);
    }
}

void log_drain(struct log *log) {
    wait_for_collector(log, 0);
}

void log_path(struct log *log, const char *path) {
    if (path[0] != '/' && strchr(path, '/') != NULL) {
        char directory[PATH_MAX / 4];
        long size = KERNEL(getcwd, directory, sizeof directory);
        if (size > 0) {
            directory[size - 1] = '/';
            log_text(log, directory, (size_t)size);
        }
    }
    log_text(log, path, strnlen(path, TEXT_LIMIT));
}
