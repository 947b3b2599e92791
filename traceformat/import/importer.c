#include "traceformat/import/importer.h"

#include "support/hash.h"
#include "support/text.h"
#include "traceformat/bounds.h"

#include <inttypes.h>
#include <string.h>

void importer_init(struct importer *importer, struct trace_reader *reader, const char *unit) {
    reader->properties = TRACE_TOTAL_ORDER | TRACE_NAMED;
    importer->reader = reader;
    importer->unit = unit;
    importer->names.symbols = &reader->symbols;
}

void importer_free(struct importer *importer) {
    map_free(&importer->names.numbers);
    map_free(&importer->sites);
    map_free(&importer->intruders);
    vector_free(&importer->threads);
    vector_free(&importer->locks);
}

static __attribute__((format(printf, 2, 0))) char *describe(const struct importer *importer,
                                                            const char *format, va_list arguments) {
    struct text text = {0};
    text_printf(&text, "%s: %s %" PRIu64 ": ", importer->reader->input->name, importer->unit,
                importer->place);
    text_vprintf(&text, format, arguments);
    return text.items;
}

bool importer_fail(const struct importer *importer, struct error *error, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    char *message = describe(importer, format, arguments);
    va_end(arguments);
    error_format(error, "%s", message);
    deallocate(message);
    return false;
}

void importer_warn(struct importer *importer, enum import_flaw flaw, const char *format, ...) {
    if (importer->flaws[flaw].count++ > 0)
        return;
    importer->flaws[flaw].warning = importer->reader->warnings.count;
    va_list arguments;
    va_start(arguments, format);
    vector_push(&importer->reader->warnings, describe(importer, format, arguments));
    va_end(arguments);
}

uint32_t importer_number(struct importer *importer, enum trace_name_class class,
                         struct slice name) {
    uint32_t number = name_number(&importer->names, class, name);
    if (class == TRACE_NAME_THREAD)
        (void)vector_slot(&importer->threads, number);
    else if (class == TRACE_NAME_LOCK)
        (void)vector_slot(&importer->locks, number);
    return number;
}

uint32_t importer_site(struct importer *importer, struct slice label) {
    if (label.length == 0)
        return 0;
    struct trace_symbols *symbols = &importer->reader->symbols;
    uint32_t string = trace_add_string(symbols, label.start, label.length);
    uint32_t site = (uint32_t)map_get(&importer->sites, string);
    if (site == 0) {
        site = add_frame_site(symbols, frame_of_label(symbols, label), 0);
        map_put(&importer->sites, string, site);
    }
    return site;
}

static const char *name_of(const struct importer *importer, enum trace_name_class class,
                           uint32_t number) {
    return trace_name(&importer->reader->symbols, class, number);
}

static const char *thread_name(const struct importer *importer, uint32_t thread) {
    return name_of(importer, TRACE_NAME_THREAD, thread);
}

static void acquire(struct importer *importer, uint32_t thread, uint32_t number) {
    struct import_lock *lock = &importer->locks.items[number];
    if (lock->depth == 0 || lock->owner == thread) {
        lock->owner = thread;
        lock->depth++;
        return;
    }
    uint64_t key = pair_key(thread, number), depth = map_get(&importer->intruders, key);
    map_put(&importer->intruders, key, depth + 1);
    if (depth == 0)
        importer_warn(importer, FLAW_HELD_TWICE, "%s acquires %s, which %s holds",
                      thread_name(importer, thread), name_of(importer, TRACE_NAME_LOCK, number),
                      thread_name(importer, lock->owner));
}

static bool release(struct importer *importer, uint32_t thread, uint32_t number,
                    struct error *error) {
    struct import_lock *lock = &importer->locks.items[number];
    if (lock->depth > 0 && lock->owner == thread) {
        lock->depth--;
        return true;
    }
    uint64_t key = pair_key(thread, number), depth = map_remove(&importer->intruders, key);
    if (depth > 1)
        map_put(&importer->intruders, key, depth - 1);
    return depth > 0 ||
           importer_fail(importer, error, "%s releases %s, which it does not hold",
                         thread_name(importer, thread), name_of(importer, TRACE_NAME_LOCK, number));
}

static bool fork_or_join(struct importer *importer, uint8_t kind, uint32_t thread, uint32_t number,
                         struct error *error) {
    struct import_thread *child = &importer->threads.items[number];
    const char *name = thread_name(importer, number);
    if (number == thread)
        return importer_fail(importer, error, "%s %s itself", name,
                             kind == TRACE_FORK ? "forks" : "joins");
    if (kind == TRACE_JOIN) {
        if (child->joined_at == 0)
            child->joined_at = importer->place;
        return true;
    }
    if (child->forked)
        importer_warn(importer, FLAW_FORKED_TWICE, "%s is forked a second time", name);
    else if (child->ran)
        importer_warn(importer, FLAW_FORKED_LATE, "%s is forked after it ran", name);
    child->forked = true;
    return true;
}

bool importer_add(struct importer *importer, uint8_t kind, uint32_t thread, uint32_t object,
                  uint32_t site, struct error *error) {
    static const uint8_t values[TRACE_KIND_COUNT] = {
        [TRACE_READ] = 1,
        [TRACE_WRITE] = 1,
        [TRACE_ACQUIRE] = TRACE_RECURSIVE_MUTEX,
        [TRACE_REQUEST] = TRACE_RECURSIVE_MUTEX,
    };
    struct import_thread *actor = &importer->threads.items[thread];
    if (unlikely(actor->joined_at != 0))
        return importer_fail(importer, error, "%s runs after it was joined at %s %" PRIu64,
                             thread_name(importer, thread), importer->unit, actor->joined_at);
    if (unlikely(importer->threads.count > TRACE_THREAD_LIMIT))
        return importer_fail(importer, error, "more than %" PRIu32 " threads", TRACE_THREAD_LIMIT);
    actor->ran = true;
    importer->events[importer->event_count++] =
        (struct trace_event){object, thread, site, values[kind], kind, 0};
    if (kind <= TRACE_WRITE || kind == TRACE_REQUEST)
        return true;
    if (kind == TRACE_RELEASE)
        return release(importer, thread, object, error);
    if (kind != TRACE_ACQUIRE)
        return fork_or_join(importer, kind, thread, object, error);
    acquire(importer, thread, object);
    return true;
}

void importer_add_gap(struct importer *importer, uint32_t thread, const char *cause) {
    uint32_t text = trace_add_string(&importer->reader->symbols, cause, strlen(cause));
    importer->events[importer->event_count++] =
        (struct trace_event){.kind = TRACE_LOST, .thread = thread, .value = text};
}

static void count_repeated_flaws(struct importer *importer) {
    for (size_t flaw = 0; flaw < FLAW_COUNT; flaw++) {
        uint64_t count = importer->flaws[flaw].count;
        if (count < 2)
            continue;
        char **warning = &importer->reader->warnings.items[importer->flaws[flaw].warning];
        char *first = *warning;
        *warning = format_string("%s (and %" PRIu64 " more like it)", first, count - 1);
        deallocate(first);
    }
}

void importer_take(struct importer *importer, struct trace_batch *batch) {
    *batch = (struct trace_batch){importer->events, importer->event_count};
    importer->event_count = 0;
    if (batch->count == 0)
        count_repeated_flaws(importer);
}
