/* Events that are already in memory. */
#include "traceformat/reader.h"
#include "traceformat/source.h"

enum { BATCH = 1024 };

struct memory_source {
    struct source source;
    const struct trace_event *events;
    size_t count, position;
};

static bool memory_next(struct source *source, struct trace_batch *batch, struct error *error) {
    (void)error;
    struct memory_source *memory = (struct memory_source *)source;
    size_t left = memory->count - memory->position;
    if (left == 0)
        return true;
    *batch = (struct trace_batch){memory->events + memory->position, left < BATCH ? left : BATCH};
    memory->position += batch->count;
    source->progress = (double)memory->position / (double)memory->count;
    return true;
}

static void memory_rewind(struct source *source) {
    ((struct memory_source *)source)->position = 0;
}

static void memory_close(struct source *source) {
    deallocate(source);
}

struct trace_reader *trace_reader_from_memory(const struct trace_event *events, size_t count,
                                              const struct trace_symbols *symbols,
                                              uint32_t properties) {
    struct memory_source *memory = allocate(1, sizeof *memory);
    *memory = (struct memory_source){
        .source = {.next = memory_next, .rewind = memory_rewind, .close = memory_close},
        .events = events,
        .count = count,
    };
    struct trace_reader *reader = allocate(1, sizeof *reader);
    *reader = (struct trace_reader){
        .form = "memory",
        .source = &memory->source,
        .properties = properties,
        .borrowed_symbols = symbols,
    };
    return reader;
}
