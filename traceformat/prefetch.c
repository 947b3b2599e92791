/* Runs another reader in a thread of its own, so that parsing overlaps with the use of the events.
 * That reader's symbols are out of bounds meanwhile, so each block brings a copy of the new ones.
 */
#include "support/work_queue.h"
#include "traceformat/native/container.h"
#include "traceformat/native/symbol_records.h"
#include "traceformat/reader.h"
#include "traceformat/source.h"

#include <string.h>

enum { BLOCK_COUNT = 4, BLOCK_EVENTS = 16 << 10, BATCH = 1024 };

struct block {
    VECTOR(struct trace_event) events;
    struct packer symbols;
    struct symbol_progress symbols_after;
    double progress;
    bool last, failed;
    struct error error;
};

struct prefetch {
    struct source source;
    struct trace_reader *outer, *inner;
    struct symbol_progress symbols_packed, symbols_taken;
    struct block *current;
    size_t position; /* in the current block */

    struct work_queue *queue;
    bool inner_ended; /* the worker's */
    struct block blocks[BLOCK_COUNT];
};

static void fill(void *context, size_t slot, bool ahead) {
    (void)ahead;
    struct prefetch *prefetch = context;
    struct block *block = &prefetch->blocks[slot];
    if (prefetch->inner_ended)
        return;
    block->events.count = 0;
    struct trace_batch batch;
    do {
        block->failed = !trace_reader_next(prefetch->inner, &batch, &block->error);
        block->last = block->failed || batch.count == 0;
        if (block->last)
            break;
        vector_reserve(&block->events, block->events.count + batch.count);
        memcpy(block->events.items + block->events.count, batch.events,
               batch.count * sizeof *batch.events);
        block->events.count += batch.count;
    } while (block->events.count < BLOCK_EVENTS);
    prefetch->inner_ended = block->last;
    packer_clear(&block->symbols);
    pack_symbols(&block->symbols, &prefetch->inner->symbols, &prefetch->symbols_packed, SIZE_MAX);
    block->symbols_after = prefetch->symbols_packed;
    block->progress = trace_reader_progress(prefetch->inner);
}

static struct block *await_block(struct prefetch *prefetch) {
    if (prefetch->current != NULL)
        work_queue_pop(prefetch->queue);
    while (!work_queue_is_full(prefetch->queue))
        work_queue_push(prefetch->queue);
    return &prefetch->blocks[work_queue_front(prefetch->queue)];
}

static void take_block(struct prefetch *prefetch) {
    struct trace_reader *outer = prefetch->outer;
    struct block *block = prefetch->current = await_block(prefetch);
    prefetch->position = 0;
    prefetch->source.progress = block->progress;
    prefetch->symbols_taken = block->symbols_after;
    if (block->symbols.bytes.count > 0)
        unpack_symbols(block->symbols.bytes.items, block->symbols.bytes.count, TRACE_VERSION,
                       &outer->symbols);
    /* After its last block, the worker leaves the reader alone. */
    while (block->last && outer->warnings.count < prefetch->inner->warnings.count)
        vector_push(&outer->warnings,
                    copy_string(prefetch->inner->warnings.items[outer->warnings.count]));
}

static bool prefetch_next(struct source *source, struct trace_batch *batch, struct error *error) {
    struct prefetch *prefetch = (struct prefetch *)source;
    const struct block *block = prefetch->current;
    if (block == NULL || (prefetch->position == block->events.count && !block->last))
        take_block(prefetch);
    block = prefetch->current;
    size_t left = block->events.count - prefetch->position;
    if (left == 0) {
        if (block->failed)
            *error = block->error;
        return !block->failed;
    }
    *batch =
        (struct trace_batch){block->events.items + prefetch->position, left < BATCH ? left : BATCH};
    prefetch->position += batch->count;
    return true;
}

static void prefetch_rewind(struct source *source) {
    struct prefetch *prefetch = (struct prefetch *)source;
    work_queue_clear(prefetch->queue);
    prefetch->inner_ended = false;
    prefetch->current = NULL;
    prefetch->symbols_packed = prefetch->symbols_taken;
    prefetch->inner->source->rewind(prefetch->inner->source);
}

static void prefetch_close(struct source *source) {
    struct prefetch *prefetch = (struct prefetch *)source;
    work_queue_free(prefetch->queue);
    trace_reader_close(prefetch->inner);
    for (size_t i = 0; i < BLOCK_COUNT; i++) {
        vector_free(&prefetch->blocks[i].events);
        packer_free(&prefetch->blocks[i].symbols);
    }
    deallocate(prefetch);
}

struct trace_reader *prefetch_open(struct trace_reader *inner) {
    struct trace_reader *outer = allocate(1, sizeof *outer);
    struct prefetch *prefetch = allocate(1, sizeof *prefetch);
    prefetch->source =
        (struct source){.next = prefetch_next, .rewind = prefetch_rewind, .close = prefetch_close};
    prefetch->outer = outer;
    prefetch->inner = inner;
    prefetch->queue = work_queue_new((struct work){.do_job = fill,
                                                   .context = prefetch,
                                                   .slots = BLOCK_COUNT,
                                                   .workers = 1,
                                                   .is_serial = true});
    work_queue_start(prefetch->queue);
    outer->form = inner->form;
    outer->source = &prefetch->source;
    outer->properties = inner->properties;
    trace_symbols_init(&outer->symbols);
    return outer;
}
