/* Writes STD, which has only plain locks, accesses, forks and joins.
 *
 * A read lock becomes a lock of that reader alone, and a writer takes those of all the readers. A
 * signal, a wait or an atomic becomes a short section on a lock of its own, with a read and perhaps
 * a write inside, which keeps its order even for an analysis that swaps sections.
 *
 * RAPID knows no requests, so a hang cannot be shown. The copy of a trace that hung, failed or lost
 * events ends in STD_GAP instead, lest it pass as clean. */
#include "support/hash.h"
#include "traceformat/export.h"
#include "traceformat/export/std_names.h"
#include "traceformat/names.h"

enum loss {
    LOSS_GAPS,
    LOSS_HANGS,
    LOSS_FAILURE,
    LOSS_ORDERS,
    LOSS_CONDITIONS,
    LOSS_ATTEMPTS,
    LOSS_MISUSE,
    LOSS_FREES,
    LOSS_NOTES,
    LOSS_SOURCES,
    LOSS_COUNT
};

#define MARKED "; snarl will read the copy as incomplete, but other tools will not"

static const char *const losses[LOSS_COUNT] = {
    [LOSS_GAPS] = "the trace has lost events" MARKED,
    [LOSS_HANGS] = "STD cannot show that a thread is blocked, so a hang is lost" MARKED,
    [LOSS_FAILURE] = "STD cannot show that the program failed" MARKED,
    [LOSS_ORDERS] =
        "atomics and signals became critical sections, which order more and may hide bugs",
    [LOSS_CONDITIONS] = "condition variables were left out, but for what they do to their mutexes",
    [LOSS_ATTEMPTS] = "try and timed locks became plain ones, which may show false deadlocks",
    [LOSS_MISUSE] = "unlocks of locks that the thread did not hold were left out",
    [LOSS_FREES] = "freeing memory no longer counts as writing it",
    [LOSS_NOTES] = "notes of limits and of benign races were left out",
    [LOSS_SOURCES] =
        "source lines became numbers, which RAPID needs; --source-locations keeps them",
};

struct reader_link {
    uint32_t thread;
    size_t next; /* 1 + an index, or 0 */
};

struct std_writer {
    FILE *stream;
    struct std_names names;
    bool lost[LOSS_COUNT];
    struct map first_readers; /* 1 + an index of `readers`, by lock */
    VECTOR(struct reader_link) readers;
    struct map is_reader;      /* by lock and thread */
    struct map holds;          /* likewise: twice the depth, plus 1 for reading */
    struct map blocked;        /* the threads that wait without a time-out */
    uint32_t pid, main_thread; /* of the program that was started */
    uint32_t last_thread;      /* of the latest line */
    struct text line, operand;
};

static uint64_t hold_key(const struct trace_event *event) {
    return hash_combine(event->object, event->thread);
}

static bool note_batch(void *state, struct trace_batch batch, struct error *error) {
    (void)error;
    struct std_writer *writer = state;
    for (size_t i = 0; i < batch.count; i++) {
        const struct trace_event *event = &batch.events[i];
        std_names_note(&writer->names, event);
        bool asks = event->kind == TRACE_ACQUIRE || event->kind == TRACE_REQUEST;
        if (!asks || !(event->flags & TRACE_SHARED) ||
            map_get(&writer->is_reader, hold_key(event)) != 0)
            continue;
        map_put(&writer->is_reader, hold_key(event), 1);
        size_t next = map_get(&writer->first_readers, event->object);
        vector_push(&writer->readers, (struct reader_link){event->thread, next});
        map_put(&writer->first_readers, event->object, writer->readers.count);
    }
    return true;
}

/* Writes a line about what is in `operand`. */
static void put(struct std_writer *writer, uint32_t thread, const char *operation, uint32_t site) {
    struct text *line = &writer->line;
    line->count = 0;
    writer->last_thread = thread;
    std_add_thread(line, &writer->names, thread);
    const char *parts[] = {"|",  operation,
                           "(",  text_string(&writer->operand),
                           ")|", std_location(&writer->names, site),
                           "\n"};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        text_add(line, parts[i]);
    fwrite_unlocked(line->items, 1, line->count, writer->stream);
}

static void set_operand(struct std_writer *writer, const struct trace_event *event,
                        const char *suffix) {
    writer->operand.count = 0;
    std_add_operand(&writer->operand, &writer->names, event);
    text_add(&writer->operand, suffix);
}

static void put_thread(struct std_writer *writer, uint32_t thread, const char *operation,
                       uint64_t other, uint32_t site) {
    writer->operand.count = 0;
    std_add_thread(&writer->operand, &writer->names, (uint32_t)other);
    put(writer, thread, operation, site);
}

static void put_access(struct std_writer *writer, struct trace_event event) {
    uint64_t end = event.object + event.value;
    while (event.object < end) {
        set_operand(writer, &event, "");
        put(writer, event.thread, event.kind == TRACE_READ ? "r" : "w", event.site);
        event.object = writer->names.named
                           ? end
                           : cells_end(std_memory_of(&writer->names, &event), event.object);
    }
}

static void put_reader_lock(struct std_writer *writer, const struct trace_event *event,
                            const char *operation, uint32_t reader) {
    set_operand(writer, event, "#read#");
    std_add_thread(&writer->operand, &writer->names, reader);
    put(writer, event->thread, operation, event->site);
}

static void put_lock(struct std_writer *writer, const struct trace_event *event,
                     const char *operation, bool shared) {
    if (shared) {
        put_reader_lock(writer, event, operation, event->thread);
        return;
    }
    set_operand(writer, event, "");
    put(writer, event->thread, operation, event->site);
    for (size_t link = map_get(&writer->first_readers, event->object); link != 0;
         link = writer->readers.items[link - 1].next)
        put_reader_lock(writer, event, operation, writer->readers.items[link - 1].thread);
}

static void put_acquire(struct std_writer *writer, const struct trace_event *event) {
    uint64_t hold = map_get(&writer->holds, hold_key(event));
    if (hold == 0)
        hold = (event->flags & TRACE_SHARED) != 0;
    map_put(&writer->holds, hold_key(event), hold + 2);
    writer->lost[LOSS_ATTEMPTS] |= (event->flags & (TRACE_TRY | TRACE_TIMED)) != 0;
    put_lock(writer, event, "acq", hold & 1);
}

static void put_release(struct std_writer *writer, const struct trace_event *event) {
    uint64_t hold = event->flags & TRACE_REFUSED ? 0 : map_remove(&writer->holds, hold_key(event));
    if (hold >= 4)
        map_put(&writer->holds, hold_key(event), hold - 2);
    if (hold != 0)
        put_lock(writer, event, "rel", hold & 1);
    else
        writer->lost[LOSS_MISUSE] = true;
}

static void put_ordering(struct std_writer *writer, const struct trace_event *event, bool writes) {
    bool is_object = event->kind == TRACE_SIGNAL || event->kind == TRACE_WAIT;
    if (is_object && event->flags == TRACE_CONDITION_VARIABLE) {
        writer->lost[LOSS_CONDITIONS] = true;
        return;
    }
    writer->lost[LOSS_ORDERS] = true;
    set_operand(writer, event, is_object ? "#signal" : "#atomic");
    put(writer, event->thread, "acq", event->site);
    put(writer, event->thread, "r", event->site);
    if (writes)
        put(writer, event->thread, "w", event->site);
    put(writer, event->thread, "rel", event->site);
}

static void note_waiting(struct std_writer *writer, const struct trace_event *event) {
    switch (event->kind) {
    case TRACE_REQUEST:
    case TRACE_JOIN_REQUEST:
        if (!(event->flags & (TRACE_TRY | TRACE_TIMED)))
            map_put(&writer->blocked, event->thread, 1);
        break;
    case TRACE_WAIT_BEGIN:
        /* A recording says if it hung, and its idle workers often wait at the exit. */
        if (writer->names.named)
            map_put(&writer->blocked, event->thread, 1);
        break;
    case TRACE_JOIN:
        map_remove(&writer->blocked, event->object);
        /* fall through */
    case TRACE_ACQUIRE:
    case TRACE_LOCK_FAILED:
    case TRACE_JOIN_FAILED:
    case TRACE_WAIT:
    case TRACE_WAIT_FAILED:
    case TRACE_THREAD_END:
        map_remove(&writer->blocked, event->thread);
        break;
    default:
        break;
    }
}

static void put_process(struct std_writer *writer, const struct trace_event *event) {
    uint32_t pid = (uint32_t)(event->object >> 32), parent = (uint32_t)event->object;
    if (writer->pid == 0 || writer->pid == pid) {
        writer->pid = pid;
        writer->main_thread = event->thread;
    }
    if (parent != 0)
        put_thread(writer, parent - 1, "fork", event->thread, event->site);
}

static void note_ending(struct std_writer *writer, const struct trace_event *event) {
    writer->lost[LOSS_HANGS] |= event->flags == TRACE_HUNG;
    writer->lost[LOSS_GAPS] |= event->flags == TRACE_ABANDONED;
    writer->lost[LOSS_FAILURE] |=
        event->flags == TRACE_EXITED && event->object != 0 && event->thread == writer->main_thread;
}

static void put_event(struct std_writer *writer, const struct trace_event *event) {
    note_waiting(writer, event);
    switch (event->kind) {
    case TRACE_READ:
    case TRACE_WRITE:
        put_access(writer, *event);
        break;
    case TRACE_ACQUIRE:
        put_acquire(writer, event);
        break;
    case TRACE_RELEASE:
        put_release(writer, event);
        break;
    case TRACE_ATOMIC_LOAD:
    case TRACE_WAIT:
        put_ordering(writer, event, false);
        break;
    case TRACE_ATOMIC_STORE:
    case TRACE_ATOMIC_UPDATE:
    case TRACE_SIGNAL:
        put_ordering(writer, event, true);
        break;
    case TRACE_FORK:
    case TRACE_JOIN:
        put_thread(writer, event->thread, event->kind == TRACE_FORK ? "fork" : "join",
                   event->object, event->site);
        break;
    case TRACE_PROCESS:
        put_process(writer, event);
        break;
    case TRACE_PROCESS_END:
        note_ending(writer, event);
        break;
    case TRACE_ALLOCATE:
        std_renew(&writer->names, event);
        break;
    case TRACE_FREE:
        writer->lost[LOSS_FREES] |= event->flags == TRACE_HEAP || event->flags == TRACE_POOL;
        break;
    case TRACE_LOST:
        writer->lost[LOSS_GAPS] = true;
        break;
    case TRACE_BENIGN:
    case TRACE_UNSEEN:
    case TRACE_LIMIT:
    case TRACE_INTERRUPT:
    case TRACE_SUPPRESSIONS:
    case TRACE_MARK:
        writer->lost[LOSS_NOTES] = true;
        break;
    default:
        break;
    }
}

static bool put_batch(void *writer, struct trace_batch batch, struct error *error) {
    (void)error;
    for (size_t i = 0; i < batch.count; i++)
        put_event(writer, &batch.events[i]);
    return true;
}

/* By the thread of the latest line, since that cannot have been joined. */
static void put_gap(struct std_writer *writer) {
    writer->operand.count = 0;
    text_add(&writer->operand, STD_GAP);
    put(writer, writer->last_thread, "r", 0);
}

bool export_std(struct trace_export *export, struct error *error) {
    struct std_writer writer = {
        .stream = export->stream,
        .names = {.symbols = trace_reader_symbols(export->reader),
                  .named = (trace_reader_properties(export->reader) & TRACE_NAMED) != 0,
                  .source_locations = export->source_locations},
    };
    bool good = export_pass(export, note_batch, &writer, error) &&
                export_pass(export, put_batch, &writer, error);
    if (good && writer.line.count == 0)
        good = error_set(error, "%s: the trace has no events that STD can express", export->name);
    writer.lost[LOSS_HANGS] |= writer.blocked.count > 0;
    if (good && (writer.lost[LOSS_GAPS] || writer.lost[LOSS_HANGS] || writer.lost[LOSS_FAILURE]))
        put_gap(&writer);
    writer.lost[LOSS_SOURCES] = writer.names.numbered_sources;
    for (size_t loss = 0; loss < LOSS_COUNT; loss++)
        if (writer.lost[loss])
            vector_push(&export->losses, losses[loss]);
    std_names_free(&writer.names);
    map_free(&writer.first_readers);
    vector_free(&writer.readers);
    map_free(&writer.is_reader);
    map_free(&writer.holds);
    map_free(&writer.blocked);
    text_free(&writer.line);
    text_free(&writer.operand);
    return good;
}
