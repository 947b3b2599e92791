#include "analyzer/check/reads.h"

/* The writes that a later read may still see, and the reads that may yet see a later write. Time
 * within a line is counted in turns, which pass whenever a segment is found to have ended. */
struct record {
    uint64_t bytes;
    struct event_ref access;
    uint32_t began, ended; /* turns; `ended` is OPEN until then */
    bool writes;
    uint8_t lateness; /* EVENT_REPEATED and EVENT_MERGED */
};

#define OPEN UINT32_MAX

struct line {
    uint32_t count, capacity, turn;
    struct record items[];
};

/* Shadow memory has a cell for each word, so a line poses as one. */
static uint64_t shadow_address(uint64_t line) {
    return line * WORD_SIZE;
}

static struct line **line_cell(struct reads *reads, uint64_t line) {
    struct line **cells = shadow_page(&reads->lines, shadow_address(line));
    return &cells[shadow_index(shadow_address(line))];
}

void reads_init(struct reads *reads, struct schedules *schedules, bool is_total_order) {
    reads->schedules = reads->segments.schedules = reads->watches.schedules = schedules;
    reads->is_total_order = is_total_order;
    reads->lines.cell_size = sizeof(struct line *);
}

static struct line *make_room(struct line **cell) {
    struct line *line = *cell;
    if (line != NULL && line->count < line->capacity)
        return line;
    struct line head = line != NULL ? *line : (struct line){0};
    head.capacity = head.capacity > 0 ? 2 * head.capacity : 1;
    *cell = reallocate(line, 1, sizeof *line + head.capacity * sizeof *line->items);
    **cell = head;
    return *cell;
}

static void drop_empty_records(struct line *line) {
    for (size_t i = line->count; i-- > 0;)
        if (line->items[i].bytes == 0)
            line->items[i] = line->items[--line->count];
}

/* Once a write's segment has ended, no later read sees what was surely before the write. */
static void end_record(struct line *line, struct record *record) {
    if (!record->writes) {
        record->bytes = 0;
        return;
    }
    for (struct record *other = line->items; other < line->items + line->count; other++)
        if (other->ended <= record->began)
            other->bytes &= ~record->bytes;
    record->ended = ++line->turn;
}

static void end_records(const struct reads *reads, struct line *line) {
    if (reads->is_total_order)
        return;
    for (struct record *record = line->items; record < line->items + line->count; record++)
        if (record->ended == OPEN && !segment_is_open(&reads->segments, record->access))
            end_record(line, record);
    drop_empty_records(line);
}

/* Accesses of one segment with no mark between them are alike in every witness. */
static bool are_alike(const struct reads *reads, const struct record *old,
                      const struct record *added) {
    if (old->ended != OPEN || old->access.thread != added->access.thread ||
        old->writes != added->writes || old->lateness != added->lateness ||
        old->began != added->began)
        return false;
    const struct checked_thread *thread = &reads->schedules->threads.items[old->access.thread];
    return thread->passed == 0 ||
           thread->marks.items[thread->passed - 1].number < old->access.number;
}

static void add_record(struct reads *reads, struct line **cell, struct record record) {
    struct line *line = *cell;
    record.began = line != NULL ? line->turn : 0;
    record.ended = OPEN;
    bool is_open = segment_is_open(&reads->segments, record.access);
    for (size_t i = 0; is_open && line != NULL && i < line->count; i++)
        if (are_alike(reads, &line->items[i], &record)) {
            line->items[i].bytes |= record.bytes;
            return;
        }
    line = make_room(cell);
    line->items[line->count++] = record;
    if (!is_open) {
        end_record(line, vector_last(line));
        drop_empty_records(line);
    }
}

/* A merged write may have come after any read of its segment. */
static bool is_own_and_done(const struct record *write, uint32_t thread) {
    return write->ended == OPEN && write->writes && write->access.thread == thread &&
           !(write->lateness & EVENT_MERGED);
}

/* The bytes of a write that the thread's open segment writes after it, in merged writes or in the
 * others. */
static uint64_t overwritten_by(const struct line *line, const struct record *write, uint32_t thread,
                               bool merged) {
    uint64_t bytes = 0;
    for (const struct record *own = line->items; own < line->items + line->count; own++)
        if (own->ended == OPEN && own->writes && own->access.thread == thread &&
            write->ended <= own->began && merged == !!(own->lateness & EVENT_MERGED))
            bytes |= own->bytes;
    return bytes;
}

static struct event_ref segment_start(const struct reads *reads, uint32_t thread) {
    return (struct event_ref){thread, reads->segments.threads.items[thread].open.first};
}

/* Whether or not the reader's own merged write came before the read, it does so in any witness. */
static void watch_read(struct reads *reads, const struct line *line, const struct record *write,
                       uint32_t thread, struct piece seen) {
    const struct checked_thread *reader = &reads->schedules->threads.items[thread];
    uint64_t merged = seen.bytes & overwritten_by(line, write, thread, true);
    if (merged != 0)
        watches_read(&reads->watches, reader, (struct piece){seen.line, merged}, write->access,
                     segment_start(reads, thread));
    if (merged != seen.bytes)
        watches_read(&reads->watches, reader, (struct piece){seen.line, seen.bytes & ~merged},
                     write->access, (struct event_ref){0});
}

static void check_read(struct reads *reads, const struct event *event, struct piece piece) {
    const struct checked_thread *reader = &reads->schedules->threads.items[event->thread];
    struct line **cell = line_cell(reads, piece.line), *line = *cell;
    uint64_t unwritten = piece.bytes;
    if (line != NULL)
        end_records(reads, line);
    for (size_t i = 0; line != NULL && i < line->count; i++) {
        const struct record *write = &line->items[i];
        uint64_t seen = write->writes ? write->bytes & piece.bytes : 0;
        if (seen != 0 && !reads->is_total_order)
            seen &= ~overwritten_by(line, write, event->thread, false);
        if (seen == 0)
            continue;
        if (write->ended != OPEN || is_own_and_done(write, event->thread))
            unwritten &= ~seen;
        segments_require_writer(&reads->segments, write->access, write->lateness != 0,
                                event_ref_of(event));
        if (reader->late.count > 0)
            watch_read(reads, line, write, event->thread, (struct piece){piece.line, seen});
    }
    if (unwritten != 0 && reader->late.count > 0)
        watches_read(&reads->watches, reader, (struct piece){piece.line, unwritten},
                     (struct event_ref){0}, (struct event_ref){0});
    if (segment_is_open(&reads->segments, event_ref_of(event)))
        add_record(reads, cell,
                   (struct record){.bytes = piece.bytes, .access = event_ref_of(event)});
}

static void check_write(struct reads *reads, const struct event *event, struct piece piece) {
    struct line **cell = line_cell(reads, piece.line), *line = *cell;
    struct record write = {.bytes = piece.bytes, .access = event_ref_of(event), .writes = true};
    if (segment_is_open(&reads->segments, write.access))
        write.lateness = event->flags & (EVENT_REPEATED | EVENT_MERGED);
    if (line != NULL)
        end_records(reads, line);
    for (size_t i = 0; line != NULL && !reads->is_total_order && i < line->count; i++) {
        struct record *other = &line->items[i];
        if (!(other->bytes & piece.bytes))
            continue;
        if (!other->writes)
            segments_require_writer(&reads->segments, write.access, write.lateness != 0,
                                    other->access);
        else if (is_own_and_done(other, event->thread) && other->lateness == 0 &&
                 !(write.lateness & EVENT_MERGED))
            other->bytes &= ~piece.bytes;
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

void reads_access(struct reads *reads, const struct event *event) {
    if (event->flags & EVENT_BY_CALL)
        return;
    if (event->flags & EVENT_ATOMIC)
        segments_end(&reads->segments, event->thread);
    else if (!reads->is_total_order)
        segments_extend(&reads->segments, event);
    bool writes = event->kind == EVENT_WRITE_RANGE;
    bool is_read = (!writes || (event->flags & EVENT_UPDATE)) && reads_matter(reads, event->thread);
    for (uint64_t address = event->address; (is_read || writes) && address < range_end(event);
         address = next_line(address)) {
        struct piece piece = piece_at(address, range_end(event));
        if (is_read)
            check_read(reads, event, piece);
        if (writes)
            check_write(reads, event, piece);
    }
}

static void forget_piece(struct reads *reads, struct piece piece) {
    watches_forget(&reads->watches, piece);
    struct line **cell = line_cell(reads, piece.line), *line = *cell;
    if (line == NULL)
        return;
    for (size_t i = 0; i < line->count; i++)
        line->items[i].bytes &= ~piece.bytes;
    drop_empty_records(line);
    if (line->count == 0) {
        deallocate(line);
        *cell = NULL;
    }
}

static void free_page(void *context, uint64_t address, void *cells) {
    (void)context;
    (void)address;
    for (size_t i = 0; i < SHADOW_PAGE_WORDS; i++)
        deallocate(((struct line **)cells)[i]);
}

void reads_forget(struct reads *reads, const struct event *event) {
    if (event->flags & EVENT_WHOLE_PROCESS) {
        shadow_drop(&reads->lines, shadow_address(event->address / LINE_SIZE),
                    shadow_address((event->address + TRACE_ADDRESS_LIMIT) / LINE_SIZE), free_page,
                    NULL);
        return;
    }
    uint64_t end = range_end(event), shadow_end = shadow_address(next_line(end - 1) / LINE_SIZE);
    for (uint64_t address = event->address; address < end; address = next_line(address)) {
        uint64_t present =
            shadow_next_present(&reads->lines, shadow_address(address / LINE_SIZE), shadow_end);
        if (present == shadow_end)
            return;
        if (present / WORD_SIZE > address / LINE_SIZE)
            address = present / WORD_SIZE * LINE_SIZE;
        forget_piece(reads, piece_at(address, end));
    }
}

void reads_add_side(struct reads *reads, uint32_t witness, const struct event *event) {
    /* Forgetting looks only where there are cells. */
    for (uint64_t address = event->address; address < range_end(event);
         address = next_line(address))
        line_cell(reads, address / LINE_SIZE);
    watches_side(&reads->watches, witness, event);
    if ((event->flags & EVENT_MERGED) && !reads->is_total_order)
        segments_add_merged_side(&reads->segments, witness, event_ref_of(event));
}

void reads_free(struct reads *reads) {
    map_each (page, &reads->lines.pages)
        free_page(NULL, 0, (void *)(uintptr_t)page->value);
    shadow_free(&reads->lines);
    watches_free(&reads->watches);
    segments_free(&reads->segments);
}
