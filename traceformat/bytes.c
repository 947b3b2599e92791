#include "traceformat/bytes.h"

#include <string.h>

/* Loops over this many numbers at a time become vector instructions at -O2. */
enum { STRIDE = 16 };

static uint8_t *extend(struct packer *packer, size_t length) {
    vector_reserve(&packer->bytes, packer->bytes.count + length);
    packer->bytes.count += length;
    return packer->bytes.items + packer->bytes.count - length;
}

void pack_bytes(struct packer *packer, const void *bytes, size_t length) {
    memcpy(extend(packer, length), bytes, length);
}

void pack_varint(struct packer *packer, uint64_t number) {
    for (; number >= 0x80; number >>= 7)
        vector_push(&packer->bytes, (uint8_t)(number | 0x80));
    vector_push(&packer->bytes, (uint8_t)number);
}

void pack_break(struct packer *packer) {
    vector_push(&packer->breaks, packer->bytes.count);
}

static void take_plane(uint8_t *restrict plane, const uint64_t *restrict numbers, size_t count,
                       unsigned shift) {
    size_t bulk = count / STRIDE * STRIDE;
    for (size_t i = 0; i < bulk; i++)
        plane[i] = (uint8_t)(numbers[i] >> shift);
    for (size_t i = bulk; i < count; i++)
        plane[i] = (uint8_t)(numbers[i] >> shift);
}

static void add_plane(uint64_t *restrict numbers, const uint8_t *restrict plane, size_t count,
                      unsigned shift) {
    size_t bulk = count / STRIDE * STRIDE;
    for (size_t i = 0; i < bulk; i++)
        numbers[i] |= (uint64_t)plane[i] << shift;
    for (size_t i = bulk; i < count; i++)
        numbers[i] |= (uint64_t)plane[i] << shift;
}

static unsigned width_of(const uint64_t *numbers, size_t count) {
    uint64_t bits = 0;
    size_t bulk = count / STRIDE * STRIDE;
    for (size_t i = 0; i < bulk; i++)
        bits |= numbers[i];
    for (size_t i = bulk; i < count; i++)
        bits |= numbers[i];
    unsigned width = 0;
    for (; bits != 0; bits >>= 8)
        width++;
    return width;
}

void pack_column(struct packer *packer, const uint64_t *numbers, size_t count) {
    unsigned width = width_of(numbers, count);
    pack_varint(packer, count);
    pack_varint(packer, width);
    for (unsigned byte = 0; byte < width; byte++) {
        take_plane(extend(packer, count), numbers, count, 8 * byte);
        pack_break(packer);
    }
}

void packer_clear(struct packer *packer) {
    packer->bytes.count = packer->breaks.count = 0;
}

void packer_free(struct packer *packer) {
    vector_free(&packer->bytes);
    vector_free(&packer->breaks);
}

static uint32_t fail(struct unpacker *unpacker) {
    unpacker->failed = true;
    unpacker->next = unpacker->end;
    return 0;
}

const uint8_t *unpack_bytes(struct unpacker *unpacker, uint64_t length) {
    if (unpacker->failed || length > (uint64_t)(unpacker->end - unpacker->next)) {
        fail(unpacker);
        return NULL;
    }
    unpacker->next += length;
    return unpacker->next - length;
}

uint64_t unpack_varint(struct unpacker *unpacker) {
    uint64_t number = 0;
    for (unsigned shift = 0; shift < 64 && unpacker->next < unpacker->end; shift += 7) {
        uint8_t byte = *unpacker->next++;
        number |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80)
            return number;
    }
    return fail(unpacker);
}

uint32_t unpack_below(struct unpacker *unpacker, uint64_t end) {
    uint64_t number = unpack_varint(unpacker);
    return number < end && number <= UINT32_MAX ? (uint32_t)number : fail(unpacker);
}

void unpack_column(struct unpacker *unpacker, number_column *column, size_t most, size_t padding) {
    size_t count = unpack_below(unpacker, most + 1);
    unsigned width = unpack_below(unpacker, sizeof(uint64_t) + 1);
    const uint8_t *planes = unpack_bytes(unpacker, count * width);
    column->count = planes != NULL ? count : 0;
    vector_reserve(column, column->count + padding);
    memset(column->items, 0, (column->count + padding) * sizeof *column->items);
    for (unsigned byte = 0; planes != NULL && byte < width; byte++)
        add_plane(column->items, planes + byte * count, count, 8 * byte);
}
