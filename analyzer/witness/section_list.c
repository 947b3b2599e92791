#include "analyzer/witness/section_list.h"

#include <string.h>

/* A field is read as two words, also one of no bits at the very end. */
enum { SPARE_WORDS = 2 };

static uint32_t *unpacked_row(const struct section_list *list, uint32_t index) {
    return &list->blocks.items[index / SECTIONS_PER_BLOCK]
                .rows[(size_t)(index % SECTIONS_PER_BLOCK) * SECTION_FIELDS];
}

static void add_block(struct section_list *list) {
    struct section_block block = {0};
    for (unsigned field = 0; field <= SECTION_FIELDS; field++)
        block.offsets[field] = (uint8_t)(32 * field);
    vector_push(&list->blocks, block);
}

/* The first block doubles, since there may be very many threads with a few sections each. */
static void make_room(struct section_list *list) {
    size_t count = list->count;
    if (count % SECTIONS_PER_BLOCK == 0)
        add_block(list);
    else if (count > SECTIONS_PER_BLOCK || (count & (count - 1)) != 0)
        return;
    size_t rows = count >= SECTIONS_PER_BLOCK ? SECTIONS_PER_BLOCK : count > 0 ? 2 * count : 1;
    struct section_block *block = vector_last(&list->blocks);
    block->rows = reallocate(block->rows, rows * SECTION_FIELDS + SPARE_WORDS, sizeof *block->rows);
}

void section_list_acquire(struct section_list *list, const struct event *acquire, uint32_t order) {
    make_room(list);
    uint32_t *row = unpacked_row(list, list->count);
    row[SECTION_ACQUIRE] = acquire->number;
    row[SECTION_LENGTH] = NONE - acquire->number;
    row[SECTION_LOCK_AND_MODE] = acquire->id << 2 | (acquire->flags & EVENT_SHARED ? 2U : 0U) |
                                 (acquire->flags & EVENT_OPAQUE ? 1U : 0U);
    row[SECTION_ORDER] = order;
    row[SECTION_OUTER_DISTANCE] = 0;
    vector_push(&list->open, list->count++);
}

static void measure_fields(struct section_block *block) {
    for (size_t field = 0; field < SECTION_FIELDS; field++) {
        uint32_t least = UINT32_MAX, most = 0;
        for (size_t row = 0; row < SECTIONS_PER_BLOCK; row++) {
            uint32_t value = block->rows[row * SECTION_FIELDS + field];
            least = value < least ? value : least;
            most = value > most ? value : most;
        }
        int width = most > least ? 32 - __builtin_clz(most - least) : 0;
        block->bases[field] = least;
        block->offsets[field + 1] = (uint8_t)(block->offsets[field] + width);
    }
}

static void pack(struct section_block *block) {
    measure_fields(block);
    size_t row_bits = block->offsets[SECTION_FIELDS];
    uint32_t *packed = allocate(SECTIONS_PER_BLOCK * row_bits / 32 + SPARE_WORDS, sizeof *packed);
    for (size_t row = 0; row < SECTIONS_PER_BLOCK; row++)
        for (size_t field = 0; field < SECTION_FIELDS; field++) {
            size_t bit = row * row_bits + block->offsets[field];
            uint64_t excess = block->rows[row * SECTION_FIELDS + field] - block->bases[field];
            packed[bit / 32] |= (uint32_t)(excess << bit % 32);
            packed[bit / 32 + 1] |= (uint32_t)(excess << bit % 32 >> 32);
        }
    deallocate(block->rows);
    block->rows = packed;
}

static bool is_open_on(const struct section_list *list, size_t place, uint32_t lock) {
    return unpacked_row(list, list->open.items[place])[SECTION_LOCK_AND_MODE] >> 2 == lock;
}

/* Its place among the open ones, or their count. Locks mostly go newest or oldest first. */
static size_t find_open(const struct section_list *list, uint32_t lock) {
    for (size_t oldest = 0, end = list->open.count; oldest < end; oldest++) {
        if (is_open_on(list, --end, lock))
            return end;
        if (is_open_on(list, oldest, lock))
            return oldest;
    }
    return list->open.count;
}

void section_list_release(struct section_list *list, const struct event *release) {
    size_t place = find_open(list, release->id);
    if (place == list->open.count)
        return;
    uint32_t *open = list->open.items;
    uint32_t index = open[place], *row = unpacked_row(list, index);
    row[SECTION_LENGTH] = release->number - row[SECTION_ACQUIRE];
    row[SECTION_OUTER_DISTANCE] = place > 0 ? index - open[place - 1] : 0;
    if (place < --list->open.count)
        memmove(&open[place], &open[place + 1], (list->open.count - place) * sizeof *open);
    struct section_block *block = &list->blocks.items[index / SECTIONS_PER_BLOCK];
    if (++block->ended == SECTIONS_PER_BLOCK)
        pack(block);
}

size_t section_list_count_through(const struct section_list *list, uint32_t number) {
    return first_index(i, 0, list->count, section_field(list, i, SECTION_ACQUIRE) > number);
}

void section_list_free(struct section_list *list) {
    vector_each (block, &list->blocks)
        deallocate(block->rows);
    vector_free(&list->blocks);
    vector_free(&list->open);
    list->count = 0;
}
