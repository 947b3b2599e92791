#include "analyzer/check/reads.h"

#include "analyzer/replay/uses.h"

/* The writes that a later read may still see, and the reads that may yet see a later write. Time
 * within a granule is counted in turns, which pass whenever a segment is found to have ended. */
struct record {
    uint64_t bytes;
    struct event_ref access;
    struct clock carried;  /* of a write; empty unless it stores a value that was let go */
    uint32_t began, ended; /* turns; `ended` is OPEN until then */
    bool writes;
    uint8_t lateness; /* EVENT_REPEATED and EVENT_MERGED */
};

#define OPEN UINT32_MAX

/* The records that have ended come first, and are all writes. Few are open. */
struct granule {
    uint32_t ended_count, count, capacity, turn;
    struct record items[];
};

/* Declares `each`. */
#define each_open(each, granule)                                                                   \
    for (struct record * (each) = (granule)->items + (granule)->ended_count;                       \
         (each) < (granule)->items + (granule)->count; (each)++)

/* Shadow memory has a cell for each word, so a granule poses as one. */
static uint64_t shadow_address(uint64_t granule) {
    return granule * WORD_SIZE;
}

static inline struct granule **granule_cell(struct reads *reads, uint64_t granule) {
    struct granule **cells = shadow_page(&reads->granules, shadow_address(granule));
    return &cells[shadow_index(shadow_address(granule))];
}

/* The first address of [address, end) whose granule has a cell, or one beyond them. */
static uint64_t next_with_cell(const struct reads *reads, uint64_t address, uint64_t end) {
    uint64_t present = shadow_next_present(&reads->granules, shadow_address(address / GRANULE_SIZE),
                                           shadow_address(next_granule(end - 1) / GRANULE_SIZE));
    uint64_t found = present / WORD_SIZE * GRANULE_SIZE;
    return found > address ? found : address;
}

void reads_init(struct reads *reads, struct schedules *schedules, bool is_total_order) {
    reads->schedules = reads->segments.schedules = reads->watches.schedules = schedules;
    reads->is_total_order = is_total_order;
    reads->granules.cell_size = sizeof(struct granule *);
}

static struct granule *grow(struct granule **cell) {
    struct granule *granule = *cell;
    struct granule head = granule != NULL ? *granule : (struct granule){0};
    head.capacity = head.capacity > 0 ? 2 * head.capacity : 1;
    *cell = reallocate(granule, 1, sizeof *granule + head.capacity * sizeof *granule->items);
    **cell = head;
    return *cell;
}

/* Takes the bytes from the records that had ended by this turn. */
static void overwrite_ended(struct granule *granule, uint64_t bytes, uint32_t turn) {
    struct record *items = granule->items;
    for (size_t i = granule->ended_count; i-- > 0;) {
        if (!(items[i].bytes & bytes) || items[i].ended > turn || (items[i].bytes &= ~bytes) != 0)
            continue;
        clock_clear(&items[i].carried);
        items[i] = items[--granule->ended_count];
        items[granule->ended_count] = items[--granule->count];
    }
}

static void drop_open(struct granule *granule, struct record *record) {
    clock_clear(&record->carried);
    *record = granule->items[--granule->count];
}

/* Once a write's segment has ended, no later read sees what was surely before the write. */
static void end_write(struct granule *granule, struct record *record) {
    struct record write = *record;
    write.ended = ++granule->turn;
    *record = granule->items[granule->ended_count];
    granule->items[granule->ended_count++] = write;
    overwrite_ended(granule, write.bytes, write.began);
}

static inline void end_records(const struct reads *reads, struct granule *granule) {
    for (size_t i = granule->ended_count; i < granule->count;) {
        struct record *record = &granule->items[i];
        if (record->bytes != 0 && segment_is_open(&reads->segments, record->access)) {
            i++;
        } else if (record->bytes == 0 || !record->writes) {
            drop_open(granule, record);
        } else {
            end_write(granule, record);
            i = granule->ended_count;
        }
    }
}

/* Accesses of one segment with no mark between them are alike in every witness. */
static inline bool are_alike(const struct reads *reads, const struct record *old,
                             const struct record *added) {
    if (old->access.thread != added->access.thread || old->writes != added->writes ||
        old->lateness != added->lateness || old->began != added->began ||
        old->carried.root != NULL || added->carried.root != NULL)
        return false;
    const struct checked_thread *thread = &reads->schedules->threads.items[old->access.thread];
    return thread->passed == 0 ||
           thread->marks.items[thread->passed - 1].number < old->access.number;
}

ALWAYS_INLINE void add_record(struct reads *reads, struct granule **cell, struct record record) {
    struct granule *granule = *cell;
    record.began = granule != NULL ? granule->turn : 0;
    record.ended = OPEN;
    bool is_open = segment_is_open(&reads->segments, record.access);
    if (is_open && granule != NULL)
        each_open (old, granule)
            if (are_alike(reads, old, &record)) {
                old->bytes |= record.bytes;
                return;
            }
    if (granule == NULL || granule->count == granule->capacity)
        granule = grow(cell);
    granule->items[granule->count++] = record;
    if (!is_open)
        end_write(granule, vector_last(granule));
}

/* A merged write may have come after any read of its segment. */
static bool is_own_and_done(const struct record *write, uint32_t thread) {
    return write->ended == OPEN && write->writes && write->access.thread == thread &&
           !(write->lateness & EVENT_MERGED);
}

/* The bytes of a write that the thread's open segment writes after it, in merged writes or in the
 * others. */
static uint64_t overwritten_by(struct granule *granule, const struct record *write, uint32_t thread,
                               bool merged) {
    uint64_t bytes = 0;
    each_open (own, granule)
        if (own->writes && own->access.thread == thread && write->ended <= own->began &&
            merged == !!(own->lateness & EVENT_MERGED))
            bytes |= own->bytes;
    return bytes;
}

static struct event_ref segment_start(const struct reads *reads, uint32_t thread) {
    return (struct event_ref){thread, reads->segments.threads.items[thread].open.first};
}

/* Whether or not the reader's own merged write came before the read, it does so in any witness. */
static void watch_read(struct reads *reads, struct granule *granule, const struct record *write,
                       uint32_t thread, struct piece seen) {
    const struct checked_thread *reader = &reads->schedules->threads.items[thread];
    uint64_t merged = seen.bytes & overwritten_by(granule, write, thread, true);
    if (merged != 0)
        watches_read(&reads->watches, reader, (struct piece){seen.granule, merged}, write->access,
                     segment_start(reads, thread), &reads->read);
    if (merged != seen.bytes)
        watches_read(&reads->watches, reader, (struct piece){seen.granule, seen.bytes & ~merged},
                     write->access, (struct event_ref){0}, &reads->read);
}

/* The event decides on a value that these writes have a part in. */
static void use_carried(struct reads *reads, const struct event *event, struct clock carried) {
    reads->schedules->threads.items[event->thread].last_use = reads->read.position;
    for (uint32_t thread = clock_next_later(carried, (struct clock){0}, 0); thread != NONE;
         thread = clock_next_later(carried, (struct clock){0}, thread + 1))
        segments_require_writer(&reads->segments,
                                (struct event_ref){thread, clock_get(carried, thread)}, false,
                                event_ref_of(event), &reads->read);
}

static bool has_carrier(const struct granule *granule, uint64_t bytes) {
    for (size_t i = 0; granule != NULL && i < granule->count; i++)
        if ((granule->items[i].bytes & bytes) && granule->items[i].carried.root != NULL)
            return true;
    return false;
}

static enum tie tie_of(const struct event *event, const struct granule *granule, uint64_t bytes) {
    if (read_may_be_let_go(event, event->code_flags) ||
        (read_decides_nothing(event, event->code_flags) && has_carrier(granule, bytes)))
        return TIE_IF_USED;
    return event->code_flags & TRACE_USE_MASK ? TIE_UNLESS_ASSUMED : TIE_FIRM;
}

static void see_write(struct reads *reads, const struct event *event, const struct record *write,
                      struct clock *value) {
    bool is_let_go = reads->read.tie == TIE_IF_USED;
    if (value != NULL) {
        clock_join(value, write->carried);
        clock_raise(value, write->access.thread, write->access.number);
    }
    if (is_let_go)
        schedules_require_write(reads->schedules, write->access, event_ref_of(event), &reads->read);
    else
        segments_require_writer(&reads->segments, write->access, write->lateness != 0,
                                event_ref_of(event), &reads->read);
    if (!is_let_go && write->carried.root != NULL)
        use_carried(reads, event, write->carried);
}

/* A thread's own write precedes its read, and in the first phase nothing can be put between. */
static inline bool goes_without_saying(const struct checked_thread *reader,
                                       const struct event *read, const struct record *write) {
    return write->access.thread == read->thread && write->carried.root == NULL &&
           reader->late.count == 0;
}

static void check_read(struct reads *reads, const struct event *event, struct piece piece) {
    const struct checked_thread *reader = &reads->schedules->threads.items[event->thread];
    struct granule **cell = granule_cell(reads, piece.granule), *granule = *cell;
    uint64_t unwritten = piece.bytes;
    if (granule != NULL)
        end_records(reads, granule);
    reads->read.tie = tie_of(event, granule, piece.bytes);
    bool is_let_go = reads->read.tie == TIE_IF_USED;
    struct clock *value =
        is_let_go && read_is_stored(event) ? vector_slot(&reads->carried, event->thread) : NULL;
    if (value != NULL) /* so that it is not empty */
        clock_raise(value, event->thread, event->number);
    for (size_t i = 0; granule != NULL && i < granule->count; i++) {
        const struct record *write = &granule->items[i];
        if (!(write->bytes & piece.bytes) || !write->writes ||
            goes_without_saying(reader, event, write))
            continue;
        uint64_t seen =
            write->bytes & piece.bytes & ~overwritten_by(granule, write, event->thread, false);
        if (seen == 0)
            continue;
        if (write->ended != OPEN || is_own_and_done(write, event->thread))
            unwritten &= ~seen;
        see_write(reads, event, write, value);
        if (reader->late.count > 0)
            watch_read(reads, granule, write, event->thread, (struct piece){piece.granule, seen});
    }
    if (unwritten != 0 && reader->late.count > 0)
        watches_read(&reads->watches, reader, (struct piece){piece.granule, unwritten},
                     (struct event_ref){0}, (struct event_ref){0}, &reads->read);
    if (!is_let_go && segment_is_open(&reads->segments, event_ref_of(event)))
        add_record(reads, cell,
                   (struct record){.bytes = piece.bytes, .access = event_ref_of(event)});
}

static void meet_open_records(struct reads *reads, struct granule *granule,
                              const struct record *write) {
    each_open (other, granule) {
        if (!(other->bytes & write->bytes))
            continue;
        if (!other->writes)
            segments_require_writer(&reads->segments, write->access, write->lateness != 0,
                                    other->access, &past_read);
        else if (is_own_and_done(other, write->access.thread) && other->lateness == 0 &&
                 !(write->lateness & EVENT_MERGED))
            other->bytes &= ~write->bytes;
    }
}

static void check_write(struct reads *reads, const struct event *event, struct piece piece) {
    struct granule **cell = granule_cell(reads, piece.granule), *granule = *cell;
    struct record write = {.bytes = piece.bytes, .access = event_ref_of(event), .writes = true};
    if (event->thread < reads->carried.count && write_can_carry(event))
        write.carried = clock_copy(reads->carried.items[event->thread]);
    if (segment_is_open(&reads->segments, write.access))
        write.lateness = event->flags & (EVENT_REPEATED | EVENT_MERGED);
    if (granule != NULL) {
        end_records(reads, granule);
        meet_open_records(reads, granule, &write);
    }
    add_record(reads, cell, write);
    if (thread_matters(&reads->schedules->threads.items[event->thread]))
        watches_write(&reads->watches, event, piece,
                      write.lateness & EVENT_MERGED ? segment_start(reads, event->thread)
                                                    : (struct event_ref){0});
}

/* A merged side makes the rest of its segment matter. */
static bool reads_matter(const struct reads *reads, uint32_t thread) {
    if (thread_matters(&reads->schedules->threads.items[thread]))
        return true;
    const struct thread_segments *segments =
        thread < reads->segments.threads.count ? &reads->segments.threads.items[thread] : NULL;
    return segments != NULL && segments->merged_sides.count > 0 &&
           vector_last(&segments->merged_sides)->rest.last == UINT32_MAX;
}

static void end_carrying(struct reads *reads, const struct event *write) {
    struct clock *carried = &reads->carried.items[write->thread];
    if (carried->root != NULL && !write_can_carry(write)) {
        reads->read.tie = TIE_UNLESS_ASSUMED;
        use_carried(reads, write, *carried);
    }
    if (!update_is_stored_again(write))
        clock_clear(carried);
}

void reads_access(struct reads *reads, const struct event *event) {
    if (event->flags & EVENT_BY_CALL)
        return;
    if (event->flags & EVENT_ATOMIC)
        segments_end(&reads->segments, event->thread);
    else if (!reads->is_total_order)
        segments_extend(&reads->segments, event);
    reads->read.position++;
    reads->read.site = event->site;
    bool writes = event->kind == EVENT_WRITE_RANGE;
    bool is_read = (!writes || (event->flags & EVENT_UPDATE)) && reads_matter(reads, event->thread);
    for (uint64_t address = event->address; (is_read || writes) && address < range_end(event);
         address = next_granule(address)) {
        /* Where nobody has been, a free overwrites nothing and leaves no value to read. */
        if ((event->flags & EVENT_FREES) &&
            (address = next_with_cell(reads, address, range_end(event))) >= range_end(event))
            break;
        struct piece piece = piece_at(address, range_end(event));
        if (is_read)
            check_read(reads, event, piece);
        if (writes)
            check_write(reads, event, piece);
    }
    if (writes && event->thread < reads->carried.count)
        end_carrying(reads, event);
}

static void forget_piece(struct reads *reads, struct piece piece) {
    watches_forget(&reads->watches, piece);
    struct granule **cell = granule_cell(reads, piece.granule), *granule = *cell;
    if (granule == NULL)
        return;
    overwrite_ended(granule, piece.bytes, granule->turn);
    for (size_t i = granule->count; i-- > granule->ended_count;)
        if ((granule->items[i].bytes &= ~piece.bytes) == 0)
            drop_open(granule, &granule->items[i]);
    if (granule->count == 0) {
        deallocate(granule);
        *cell = NULL;
    }
}

static void free_page(void *context, uint64_t address, void *cells) {
    (void)context;
    (void)address;
    for (size_t i = 0; i < SHADOW_PAGE_WORDS; i++) {
        struct granule *granule = ((struct granule **)cells)[i];
        for (size_t j = 0; granule != NULL && j < granule->count; j++)
            clock_clear(&granule->items[j].carried);
        deallocate(granule);
    }
}

void reads_forget(struct reads *reads, const struct event *event) {
    if (event->flags & EVENT_WHOLE_PROCESS) {
        shadow_drop(&reads->granules, shadow_address(event->address / GRANULE_SIZE),
                    shadow_address((event->address + TRACE_ADDRESS_LIMIT) / GRANULE_SIZE),
                    free_page, NULL);
        return;
    }
    uint64_t end = range_end(event);
    for (uint64_t address = event->address; (address = next_with_cell(reads, address, end)) < end;
         address = next_granule(address))
        forget_piece(reads, piece_at(address, end));
}

void reads_add_side(struct reads *reads, uint32_t witness, const struct event *event) {
    /* Forgetting looks only where there are cells. */
    for (uint64_t address = event->address; address < range_end(event);
         address = next_granule(address))
        granule_cell(reads, address / GRANULE_SIZE);
    watches_side(&reads->watches, witness, event);
    if ((event->flags & EVENT_MERGED) && !reads->is_total_order)
        segments_add_merged_side(&reads->segments, witness, event_ref_of(event));
}

void reads_free(struct reads *reads) {
    map_each (page, &reads->granules.pages)
        free_page(NULL, 0, (void *)(uintptr_t)page->value);
    shadow_free(&reads->granules);
    vector_each (carried, &reads->carried)
        clock_clear(carried);
    vector_free(&reads->carried);
    watches_free(&reads->watches);
    segments_free(&reads->segments);
}
