/* Reads a .snarl file. Headers are scanned ahead and bodies loaded in any order, but chunks take
 * effect one by one, so the events and the damage found do not depend on the number of jobs.
 * Nor do they depend on whether the file is followed while it grows. */
#include "support/text.h"
#include "support/work_queue.h"
#include "traceformat/files.h"
#include "traceformat/growth.h"
#include "traceformat/native/chunk.h"
#include "traceformat/native/symbol_records.h"
#include "traceformat/source.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>

enum {
    KNOWN_PROPERTIES = TRACE_TOTAL_ORDER | TRACE_NAMED | TRACE_CAUSAL_ORDER,
    SMALL_FILE = 16 << 10, /* not worth a thread */
    WORKER_LIMIT = 3,      /* more decode faster than anything can consume */
    SPARE_CHUNKS = 2,      /* besides one for each worker */
};

static const char cut_short[] = "its end is missing";

/* What a rewind resets. */
struct pass {
    uint64_t offset; /* these three are for the next header */
    uint32_t number, checksum;
    bool scanned, ended;
    struct chunk *current; /* the event chunk that is being handed out */
    uint32_t threads;
    uint64_t events;
};

struct native {
    struct source source;
    struct trace_reader *reader;
    int descriptor, growth;
    uint64_t size;
    uint32_t version, first_checksum;
    struct work_queue *queue;
    size_t workers;
    struct chunk chunks[WORKER_LIMIT + SPARE_CHUNKS];
    uint64_t symbols_known_to; /* an offset */
    struct pass pass;
};

static const char *check_header(const struct native *native, const struct chunk_header *header) {
    const struct pass *pass = &native->pass;
    if (header->checksum != chunk_header_checksum(header, pass->checksum) ||
        header->number != pass->number)
        return "a chunk's header is changed or out of place";
    if (header->stored_size > CHUNK_SIZE_LIMIT || header->plain_size > CHUNK_SIZE_LIMIT)
        return "a chunk is larger than 8 MiB";
    if (header->type == CHUNK_SYMBOLS &&
        header->plain_size > header->stored_size * SYMBOL_RATIO_LIMIT)
        return "a chunk of symbols is more than 64 times its stored size";
    if (header->type == 0 || (header->type > CHUNK_END && header->type < CHUNK_FIRST_OPTIONAL))
        return "a chunk is of an unknown type that cannot be skipped";
    return pass->offset + sizeof *header + header->stored_size > native->size ? cut_short : NULL;
}

static void load_chunk(void *context, size_t slot, bool ahead) {
    chunk_load(&((struct native *)context)->chunks[slot], ahead);
}

static void measure_file(struct native *native, bool awaits_growth) {
    if (native->source.is_following)
        native->source.is_following = growth_take(native->growth, awaits_growth);
    native->size = (uint64_t)lseek(native->descriptor, 0, SEEK_END);
    /* While the writer runs, a lone worker would only take the processor from it. */
    if (native->size > SMALL_FILE && (!native->source.is_following || native->workers > 1))
        work_queue_start(native->queue);
}

/* Returns false if what the writer has yet to do decides what this chunk is. */
static bool scan_header(struct native *native, struct chunk *chunk) {
    struct pass *pass = &native->pass;
    struct chunk_header *header = &chunk->header;
    chunk->descriptor = native->descriptor;
    chunk->named = (native->reader->properties & TRACE_NAMED) != 0;
    chunk->offset = pass->offset;
    ssize_t count = read_fully_at(native->descriptor, header, sizeof *header, pass->offset);
    chunk->read_error = count < 0 ? errno : 0;
    chunk->flaw = count == sizeof *header ? check_header(native, header) : cut_short;
    bool is_last = chunk->flaw != NULL || header->type == CHUNK_END;
    if (is_last && native->source.is_following)
        return false;
    pass->scanned = is_last;
    pass->offset += sizeof *header + header->stored_size;
    pass->checksum = header->checksum;
    pass->number++;
    return true;
}

/* Leaves at least one chunk in the queue. */
static void scan_ahead(struct native *native) {
    if (native->source.is_following)
        measure_file(native, false);
    while (!native->pass.scanned && !work_queue_is_full(native->queue)) {
        if (scan_header(native, &native->chunks[work_queue_back(native->queue)]))
            work_queue_push(native->queue);
        else if (work_queue_count(native->queue) == 0)
            measure_file(native, true);
        else
            break;
    }
}

static void end_early(struct native *native, uint64_t offset, const char *flaw) {
    struct trace_reader *reader = native->reader;
    native->pass.ended = true;
    if (reader->damage != NULL)
        return;
    const char *name = reader->input->name;
    uint64_t events = native->pass.events;
    if (flaw == cut_short)
        reader->damage = format_string("%s: the trace is cut short at byte %" PRIu64
                                       ", after %" PRIu64 " events",
                                       name, native->size, events);
    else
        reader->damage = format_string("%s: the trace is damaged at byte %" PRIu64
                                       ", after %" PRIu64 " events: %s",
                                       name, offset, events, flaw);
}

static bool bounds_hold(const struct native *native, const struct decoder *decoder) {
    const struct trace_bounds *claimed = &decoder->bounds;
    struct trace_bounds known = trace_bounds_of(&native->reader->symbols, 0, native->pass.threads);
    bool hold = decoder->threads_before == known.threads && claimed->strings <= known.strings &&
                claimed->modules <= known.modules && claimed->sites <= known.sites;
    for (size_t i = 0; i < TRACE_NAME_CLASS_COUNT; i++)
        hold = hold && claimed->names[i] <= known.names[i];
    return hold;
}

static void take_symbols(struct native *native, const struct chunk *chunk) {
    if (chunk->offset <= native->symbols_known_to)
        return;
    /* A malformed chunk must not add its first records again on the next pass. */
    if (native->reader->damage == NULL && unpack_symbols(chunk->plain.items, chunk->plain.count,
                                                         native->version, &native->reader->symbols))
        native->symbols_known_to = chunk->offset;
    else
        end_early(native, chunk->offset, "the symbols are malformed");
}

static void take_chunk(struct native *native, struct chunk *chunk) {
    uint64_t end = chunk->offset + sizeof chunk->header + chunk->header.stored_size;
    if (chunk->flaw != NULL) {
        end_early(native, chunk->offset, chunk->flaw);
        return;
    }
    native->source.progress = (double)end / (double)native->size;
    if (chunk->header.type == CHUNK_EVENTS) {
        if (bounds_hold(native, &chunk->decoder))
            native->pass.current = chunk;
        else
            end_early(native, chunk->offset, "events refer to threads or symbols that are missing");
        return;
    }
    if (chunk->header.type == CHUNK_SYMBOLS) {
        take_symbols(native, chunk);
    } else if (chunk->header.type == CHUNK_END) {
        native->pass.ended = true;
        if (end < native->size)
            end_early(native, end, "other bytes follow its end");
    }
    work_queue_pop(native->queue);
}

static void finish_events(struct native *native) {
    const struct chunk *chunk = native->pass.current;
    if (chunk->decoder.flaw != NULL)
        end_early(native, chunk->offset, chunk->decoder.flaw);
    native->pass.threads = chunk->decoder.bounds.threads;
    native->pass.current = NULL;
    work_queue_pop(native->queue);
}

static bool native_next(struct source *source, struct trace_batch *batch, struct error *error) {
    struct native *native = (struct native *)source;
    while (!native->pass.ended) {
        if (native->pass.current != NULL) {
            *batch = chunk_next_batch(native->pass.current);
            native->pass.events += batch->count;
            if (batch->count > 0)
                return true;
            finish_events(native);
            continue;
        }
        scan_ahead(native);
        struct chunk *chunk = &native->chunks[work_queue_front(native->queue)];
        if (chunk->read_error != 0)
            return error_set(error, "%s: cannot read: %s", native->reader->input->name,
                             strerror(chunk->read_error));
        take_chunk(native, chunk);
    }
    return true;
}

static void native_rewind(struct source *source) {
    struct native *native = (struct native *)source;
    work_queue_clear(native->queue);
    native->pass =
        (struct pass){.offset = sizeof(struct file_header), .checksum = native->first_checksum};
}

static void native_close(struct source *source) {
    struct native *native = (struct native *)source;
    work_queue_free(native->queue);
    for (size_t i = 0; i < COUNT_OF(native->chunks); i++)
        chunk_free(&native->chunks[i]);
    close(native->descriptor);
    deallocate(native);
}

bool native_recognizes(const struct input *input) {
    size_t length = input_available(input);
    return length > 0 && memcmp(input->next, TRACE_MAGIC,
                                length < TRACE_MAGIC_SIZE ? length : TRACE_MAGIC_SIZE) == 0;
}

static bool read_file_header(const struct input *input, struct file_header *header,
                             struct error *error) {
    if (input_available(input) < sizeof *header)
        return error_set(error, "%s: the trace is cut short inside its header", input->name);
    memcpy(header, input->next, sizeof *header);
    if (header->version == 0 || header->version > TRACE_VERSION)
        return error_set(error,
                         "%s: the trace has format version %" PRIu32 ", and snarl " SNARL_VERSION
                         " reads versions 1 to %d",
                         input->name, header->version, TRACE_VERSION);
    if (header->checksum != file_header_checksum(header))
        return error_set(error, "%s: the trace's header is damaged", input->name);
    if ((header->properties & ~(uint32_t)KNOWN_PROPERTIES) != 0)
        return error_set(error,
                         "%s: the trace has properties (%#" PRIx32 ") that need a newer snarl",
                         input->name, header->properties);
    return true;
}

struct source *native_open(struct trace_reader *reader, int growth, unsigned jobs,
                           struct error *error) {
    struct file_header header;
    if (!read_file_header(reader->input, &header, error))
        return NULL;
    int descriptor = input_as_file(reader->input, error);
    if (descriptor < 0)
        return NULL;
    reader->properties = header.properties;
    struct native *native = allocate(1, sizeof *native);
    *native = (struct native){
        .source = {.next = native_next,
                   .rewind = native_rewind,
                   .close = native_close,
                   .is_following = growth != NO_GROWTH},
        .reader = reader,
        .descriptor = descriptor,
        .growth = growth,
        .version = header.version,
        .first_checksum = header.checksum,
    };
    size_t workers = jobs > WORKER_LIMIT ? WORKER_LIMIT : jobs > 0 ? jobs - 1 : 0;
    native->workers = workers;
    native->queue = work_queue_new((struct work){.do_job = load_chunk,
                                                 .context = native,
                                                 .slots = workers > 0 ? workers + SPARE_CHUNKS : 1,
                                                 .workers = workers});
    measure_file(native, false);
    native_rewind(&native->source);
    return &native->source;
}
