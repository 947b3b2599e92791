/* Reads RapidBin: an 18-byte header, then a 64-bit word per event, all big-endian. Things get the
 * names that the same trace has in STD. */
#include "traceformat/import/importer.h"
#include "traceformat/kinds.h"

#include <endian.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum {
    HEADER_SIZE = 18,
    EVENT_COUNT_OFFSET = 10,
    THREAD_BITS = 10,
    OPERATION_BITS = 4,
    OPERAND_BITS = 34,
    LOCATION_BITS = 15,
    MARKER = TRACE_KIND_COUNT,
};

/* RapidBin has no magic number. A count beyond this is taken for another kind of file. */
#define EVENT_LIMIT (UINT64_C(1) << 40)

static const uint8_t kinds[] = {TRACE_ACQUIRE, TRACE_RELEASE, TRACE_READ, TRACE_WRITE,   TRACE_FORK,
                                TRACE_JOIN,    MARKER,        MARKER,     TRACE_REQUEST, MARKER};

struct rapidbin {
    struct source source;
    struct input *input;
    uint64_t event_count;
    struct importer importer;
    struct map numbers[TRACE_NAME_CLASS_COUNT]; /* 1 + our number, by the file's */
    uint32_t sites[1 << LOCATION_BITS];
};

static uint64_t word_at(const char *bytes) {
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return be64toh(word);
}

static uint64_t take_bits(uint64_t *word, unsigned count) {
    uint64_t bits = *word & ((UINT64_C(1) << count) - 1);
    *word >>= count;
    return bits;
}

static uint64_t stated_event_count(const struct input *input) {
    return word_at(input->next + EVENT_COUNT_OFFSET) & INT64_MAX;
}

bool rapidbin_recognizes(const struct input *input) {
    if (input_available(input) < HEADER_SIZE)
        return false;
    uint64_t threads = word_at(input->next) >> 48 & INT16_MAX, events = stated_event_count(input);
    return threads > 0 && threads <= 1 << THREAD_BITS && events > 0 && events < EVENT_LIMIT;
}

static uint32_t number_of(struct rapidbin *rapidbin, enum trace_name_class class, uint64_t id) {
    static const char prefixes[] = {
        [TRACE_NAME_THREAD] = 'T', [TRACE_NAME_LOCK] = 'L', [TRACE_NAME_VARIABLE] = 'V'};
    uint64_t found = map_get(&rapidbin->numbers[class], id);
    if (found == 0) {
        char name[24];
        snprintf(name, sizeof name, "%c%" PRIu64, prefixes[class], id);
        found = 1 + (uint64_t)importer_number(&rapidbin->importer, class, slice_of(name));
        map_put(&rapidbin->numbers[class], id, found);
    }
    return (uint32_t)found - 1;
}

static uint32_t site_of(struct rapidbin *rapidbin, uint64_t location) {
    if (rapidbin->sites[location] == 0) {
        char label[24];
        snprintf(label, sizeof label, "%" PRIu64, location);
        rapidbin->sites[location] = importer_site(&rapidbin->importer, slice_of(label));
    }
    return rapidbin->sites[location];
}

static bool add_event(struct rapidbin *rapidbin, uint64_t word, struct error *error) {
    uint64_t actor = take_bits(&word, THREAD_BITS);
    uint64_t operation = take_bits(&word, OPERATION_BITS);
    uint64_t operand = take_bits(&word, OPERAND_BITS);
    uint64_t location = take_bits(&word, LOCATION_BITS);
    if (operation >= COUNT_OF(kinds))
        return importer_fail(&rapidbin->importer, error, "unknown RapidBin operation %" PRIu64,
                             operation);
    uint8_t kind = kinds[operation];
    if (kind == MARKER)
        return true;
    uint32_t thread = number_of(rapidbin, TRACE_NAME_THREAD, actor);
    uint32_t object =
        number_of(rapidbin, (enum trace_name_class)trace_kinds[kind].operand, operand);
    return importer_add(&rapidbin->importer, kind, thread, object, site_of(rapidbin, location),
                        error);
}

static bool rapidbin_next(struct source *source, struct trace_batch *batch, struct error *error) {
    struct rapidbin *rapidbin = (struct rapidbin *)source;
    struct importer *importer = &rapidbin->importer;
    struct input *input = rapidbin->input;
    while (importer->event_count < IMPORT_BATCH) {
        if (input_available(input) < sizeof(uint64_t) && !input_fill(input, error))
            return false;
        bool all_read = importer->place == rapidbin->event_count;
        if (all_read && input_available(input) == 0)
            break;
        importer->place++;
        if (all_read || input_available(input) < sizeof(uint64_t))
            return importer_fail(importer, error,
                                 "the file %s, but as RapidBin its header states %" PRIu64
                                 " events",
                                 all_read ? "goes on" : "is cut short", rapidbin->event_count);
        input->next += sizeof(uint64_t);
        if (!add_event(rapidbin, word_at(input->next - sizeof(uint64_t)), error))
            return false;
    }
    importer_take(importer, batch);
    return true;
}

static void rapidbin_close(struct source *source) {
    struct rapidbin *rapidbin = (struct rapidbin *)source;
    importer_free(&rapidbin->importer);
    for (size_t i = 0; i < TRACE_NAME_CLASS_COUNT; i++)
        map_free(&rapidbin->numbers[i]);
    deallocate(rapidbin);
}

struct source *rapidbin_open(struct trace_reader *reader) {
    struct rapidbin *rapidbin = allocate(1, sizeof *rapidbin);
    rapidbin->source = (struct source){.next = rapidbin_next, .close = rapidbin_close};
    rapidbin->input = reader->input;
    rapidbin->event_count = stated_event_count(reader->input);
    reader->input->next += HEADER_SIZE;
    importer_init(&rapidbin->importer, reader, "event");
    return &rapidbin->source;
}
