#include "analyzer/witness/writers.h"

#include "support/hash.h"

/* A cell is 0, or a write's thread and number, or SPLIT and an index. */
#define SPLIT (UINT64_C(1) << 63)
#define BLURRED (UINT64_C(1) << 62)

enum { ALL_BYTES = 0xff };

void writers_init(struct writers *writers, const struct program *program) {
    writers->shadow.cell_size = sizeof(uint64_t);
    writers->whole_words = program->properties & TRACE_NAMED;
}

void writers_free(struct writers *writers) {
    shadow_free(&writers->shadow);
    vector_free(&writers->split);
    vector_free(&writers->spare);
}

static inline void set_word(struct writers *writers, uint64_t *cell, uint64_t write) {
    if (unlikely(*cell & SPLIT))
        vector_push(&writers->spare, *cell & ~SPLIT);
    *cell = write;
}

static void split_word(struct writers *writers, uint64_t *cell) {
    uint64_t index = writers->spare.count > 0 ? writers->spare.items[--writers->spare.count]
                                              : writers->split.count;
    struct word_writers *word = vector_slot(&writers->split, index);
    for (size_t i = 0; i < WORD_SIZE; i++)
        word->bytes[i] = *cell;
    *cell = SPLIT | index;
}

static void set_bytes(struct writers *writers, uint64_t *cell, uint8_t bytes, uint64_t write) {
    if (bytes == ALL_BYTES || *cell == write) {
        set_word(writers, cell, write);
        return;
    }
    if (!(*cell & SPLIT))
        split_word(writers, cell);
    struct word_writers *word = &writers->split.items[*cell & ~SPLIT];
    for (unsigned rest = bytes; rest != 0; rest &= rest - 1)
        word->bytes[__builtin_ctz(rest)] = write;
}

static void set_in_page(struct writers *writers, uint64_t address, uint64_t end, uint64_t write) {
    uint64_t *cell = (uint64_t *)shadow_page(&writers->shadow, address) + shadow_index(address);
    if (address % WORD_SIZE != 0) {
        set_bytes(writers, cell++, word_bytes(address, end), write);
        address = next_word(address);
    }
    for (; address + WORD_SIZE <= end; address += WORD_SIZE)
        set_word(writers, cell++, write);
    if (address < end)
        set_bytes(writers, cell, word_bytes(address, end), write);
}

/* With `sparse`, pages that nobody has written stay without cells. */
static void set_range(struct writers *writers, uint64_t address, uint64_t end, uint64_t write,
                      bool sparse) {
    while (address < end) {
        if (sparse && (address = shadow_next_present(&writers->shadow, address, end)) >= end)
            return;
        uint64_t stop = shadow_page_end(address, end);
        set_in_page(writers, address, stop, write);
        address = stop;
    }
}

struct reading {
    struct needs *needs;
    const struct event *read;
    uint64_t last_seen;
};

static inline void see(struct reading *reading, uint64_t write) {
    if (write == reading->last_seen || write == 0)
        return;
    reading->last_seen = write;
    struct event_ref source = {(uint32_t)((write & ~BLURRED) >> 32), (uint32_t)write};
    if (source.thread != reading->read->thread)
        needs_add_write(reading->needs, reading->read, source, write & BLURRED);
}

static void read_in_page(struct writers *writers, struct reading *reading, uint64_t address,
                         uint64_t end) {
    const uint64_t *cell =
        (const uint64_t *)shadow_page(&writers->shadow, address) + shadow_index(address);
    for (; address < end; address = next_word(address), cell++) {
        if (likely(!(*cell & SPLIT))) {
            see(reading, *cell);
            continue;
        }
        const struct word_writers *word = &writers->split.items[*cell & ~SPLIT];
        for (unsigned rest = word_bytes(address, end); rest != 0; rest &= rest - 1)
            see(reading, word->bytes[__builtin_ctz(rest)]);
    }
}

static void read_range(struct writers *writers, struct needs *needs, const struct event *read,
                       uint64_t end) {
    struct reading reading = {needs, read, 0};
    for (uint64_t address = read->address;
         (address = shadow_next_present(&writers->shadow, address, end)) < end;) {
        uint64_t stop = shadow_page_end(address, end);
        read_in_page(writers, &reading, address, stop);
        address = stop;
    }
}

static void drop_page(void *writers, uint64_t address, void *cells) {
    (void)address;
    for (size_t i = 0; i < SHADOW_PAGE_WORDS; i++)
        set_word(writers, (uint64_t *)cells + i, 0);
}

void writers_step(struct writers *writers, struct needs *needs, const struct event *event) {
    uint64_t end = event->address + (writers->whole_words ? WORD_SIZE : event->id);
    if (event->kind == EVENT_FORGET) {
        if (event->flags & EVENT_WHOLE_PROCESS)
            shadow_drop(&writers->shadow, event->address, event->address + TRACE_ADDRESS_LIMIT,
                        drop_page, writers);
        else
            set_range(writers, event->address, end, 0, true);
        return;
    }
    if (event->flags & EVENT_BY_CALL)
        return;
    if (event->kind == EVENT_READ_RANGE || (event->flags & EVENT_UPDATE))
        read_range(writers, needs, event, end);
    if (event->kind == EVENT_WRITE_RANGE) {
        uint64_t write = pair_key(event->thread, event->number);
        if (event->flags & (EVENT_REPEATED | EVENT_MERGED))
            write |= BLURRED;
        set_range(writers, event->address, end, write, event->flags & EVENT_FREES);
    }
}
