#include "analyzer/witness/writers.h"

#include "support/hash.h"

/* A cell is 0, or a write's thread and number, or SPLIT and an index. */
#define SPLIT (UINT64_C(1) << 63)
#define BLURRED (UINT64_C(1) << 62)
#define CARRIES (UINT64_C(1) << 61)

enum { ALL_BYTES = 0xff };

void writers_init(struct writers *writers, const struct program *program) {
    writers->shadow.cell_size = sizeof(uint64_t);
    writers->whole_words = program->properties & TRACE_NAMED;
}

void writers_free(struct writers *writers) {
    shadow_free(&writers->shadow);
    vector_free(&writers->split);
    vector_free(&writers->spare);
    vector_free(&writers->seen);
    map_each (entry, &writers->carried)
        clock_clear(&(struct clock){(void *)(uintptr_t)entry->value});
    map_free(&writers->carried);
}

static uint64_t carried_key(const uint64_t *cell, uint64_t write) {
    return hash_combine(hash_number(write), (uintptr_t)cell);
}

/* The write has no byte left in the cell's word. */
static void drop_carried(struct writers *writers, const uint64_t *cell, uint64_t write) {
    if (write & CARRIES)
        clock_clear(&(struct clock){
            (void *)(uintptr_t)map_remove(&writers->carried, carried_key(cell, write))});
}

static void clear_word(struct writers *writers, const uint64_t *cell) {
    if (!(*cell & SPLIT)) {
        drop_carried(writers, cell, *cell);
        return;
    }
    vector_push(&writers->spare, *cell & ~SPLIT);
    for (size_t i = 0; i < WORD_SIZE; i++)
        drop_carried(writers, cell, writers->split.items[*cell & ~SPLIT].bytes[i]);
}

static bool has_byte_of(const struct word_writers *word, uint64_t write) {
    for (size_t i = 0; i < WORD_SIZE; i++)
        if (word->bytes[i] == write)
            return true;
    return false;
}

static inline void set_word(struct writers *writers, uint64_t *cell, uint64_t write) {
    if (unlikely(*cell & (SPLIT | CARRIES)))
        clear_word(writers, cell);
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
    for (unsigned rest = bytes; rest != 0; rest &= rest - 1) {
        uint64_t old = word->bytes[__builtin_ctz(rest)];
        word->bytes[__builtin_ctz(rest)] = write;
        if (unlikely(old & CARRIES) && !has_byte_of(word, old))
            drop_carried(writers, cell, old);
    }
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
    uint32_t thread;
    uint64_t last_seen;
};

static inline void see(struct writers *writers, struct reading *reading, const uint64_t *cell,
                       uint64_t write) {
    if (write == reading->last_seen || write == 0)
        return;
    reading->last_seen = write;
    struct seen_write seen = {
        .write = {(uint32_t)((write & ~(BLURRED | CARRIES)) >> 32), (uint32_t)write},
        .is_blurred = write & BLURRED,
        .carries = write & CARRIES};
    if (seen.carries)
        seen.carried.root = map_get_pointer(&writers->carried, carried_key(cell, write));
    if (seen.carries || seen.write.thread != reading->thread)
        vector_push(&writers->seen, seen);
}

static void read_in_page(struct writers *writers, struct reading *reading, uint64_t address,
                         uint64_t end) {
    const uint64_t *cell =
        (const uint64_t *)shadow_page(&writers->shadow, address) + shadow_index(address);
    for (; address < end; address = next_word(address), cell++) {
        if (likely(!(*cell & SPLIT))) {
            see(writers, reading, cell, *cell);
            continue;
        }
        const struct word_writers *word = &writers->split.items[*cell & ~SPLIT];
        for (unsigned rest = word_bytes(address, end); rest != 0; rest &= rest - 1)
            see(writers, reading, cell, word->bytes[__builtin_ctz(rest)]);
    }
}

static uint64_t end_of(const struct writers *writers, const struct event *event) {
    return event->address + (writers->whole_words ? WORD_SIZE : event->id);
}

void writers_read(struct writers *writers, const struct event *read) {
    struct reading reading = {read->thread, 0};
    uint64_t end = end_of(writers, read);
    writers->seen.count = 0;
    for (uint64_t address = read->address;
         (address = shadow_next_present(&writers->shadow, address, end)) < end;) {
        uint64_t stop = shadow_page_end(address, end);
        read_in_page(writers, &reading, address, stop);
        address = stop;
    }
}

void writers_write(struct writers *writers, const struct event *event,
                   const struct clock *carried) {
    uint64_t write = pair_key(event->thread, event->number), end = end_of(writers, event);
    if (event->flags & (EVENT_REPEATED | EVENT_MERGED))
        write |= BLURRED;
    if (carried != NULL)
        write |= CARRIES;
    set_range(writers, event->address, end, write, event->flags & EVENT_FREES);
    if (carried == NULL || carried->root == NULL)
        return;
    for (uint64_t address = event->address; address < end; address = next_word(address)) {
        const uint64_t *cells = shadow_page(&writers->shadow, address);
        map_put(&writers->carried, carried_key(&cells[shadow_index(address)], write),
                (uintptr_t)clock_copy(*carried).root);
    }
}

void writers_watch(struct writers *writers, uint64_t address) {
    shadow_page(&writers->shadow, address);
}

static void drop_page(void *writers, uint64_t address, void *cells) {
    (void)address;
    for (size_t i = 0; i < SHADOW_PAGE_WORDS; i++)
        set_word(writers, (uint64_t *)cells + i, 0);
}

void writers_forget(struct writers *writers, const struct event *event) {
    if (event->flags & EVENT_WHOLE_PROCESS)
        shadow_drop(&writers->shadow, event->address, event->address + TRACE_ADDRESS_LIMIT,
                    drop_page, writers);
    else
        set_range(writers, event->address, end_of(writers, event), 0, true);
}
