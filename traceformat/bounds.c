#include "traceformat/bounds.h"

#include "traceformat/kinds.h"

struct trace_bounds trace_bounds_of(const struct trace_symbols *symbols, uint32_t properties,
                                    uint32_t threads) {
    struct trace_bounds bounds = {
        .threads = threads,
        .strings = (uint32_t)symbols->strings.count,
        .modules = (uint32_t)symbols->modules.count,
        .sites = (uint32_t)symbols->sites.count,
        .named = (properties & TRACE_NAMED) != 0,
    };
    for (size_t i = 0; i < TRACE_NAME_CLASS_COUNT; i++)
        bounds.names[i] = (uint32_t)symbols->names[i].count;
    return bounds;
}

const char *trace_check_shape(const struct trace_bounds *bounds, uint8_t kind, uint8_t flags,
                              uint64_t site) {
    if (kind >= TRACE_KIND_COUNT)
        return "an event is of an unknown kind";
    if (!trace_words_cover(trace_kinds[kind].flags, flags))
        return "an event has unknown flags";
    return site < bounds->sites ? NULL : "an event's site does not exist";
}

static const char *mention_thread(struct trace_bounds *bounds, uint64_t thread) {
    if (thread < bounds->threads)
        return NULL;
    if (thread > bounds->threads)
        return "a thread skips a number";
    if (thread >= TRACE_THREAD_LIMIT)
        return "there are more than 16777216 threads";
    if (bounds->named && thread >= bounds->names[TRACE_NAME_THREAD])
        return "a thread has no name";
    bounds->threads++;
    return NULL;
}

static const char *check_object(struct trace_bounds *bounds, const struct trace_event *event) {
    enum trace_operand operand = trace_operand_of(event->kind, event->flags);
    if (operand == OPERAND_THREAD)
        return mention_thread(bounds, event->object);
    if (operand == OPERAND_PROCESS)
        return (uint32_t)event->object <= bounds->threads ? NULL : "a process's parent is unknown";
    if (operand >= OPERAND_NONE)
        return NULL;
    if (bounds->named)
        return event->object < bounds->names[operand] ? NULL : "an operand has no name";
    uint32_t size = trace_kinds[event->kind].value == VALUE_SIZE ? event->value : 0;
    if (event->object <= TRACE_ADDRESS_LIMIT - size ||
        event->object - TRACE_SHARED_START <= TRACE_SHARED_SIZE - size ||
        trace_is_kernel_key(event->kind, event->flags))
        return NULL;
    return "an address is above 2^47";
}

static const char *check_value(const struct trace_bounds *bounds, const struct trace_event *event) {
    uint32_t value = event->value;
    switch (trace_kinds[event->kind].value) {
    case VALUE_SIZE:
        if (bounds->named)
            return value <= 1 ? NULL : "a named variable has a size";
        return value <= TRACE_SIZE_LIMIT ? NULL : "a size is above 1 GiB";
    case VALUE_LOCK_TYPE:
        return trace_words_cover(trace_lock_type_words, value) ? NULL : "a lock's type is unknown";
    case VALUE_STRING:
        return value < bounds->strings ? NULL : "an event's string does not exist";
    case VALUE_MODULE:
        return value < bounds->modules ? NULL : "an event's module does not exist";
    case VALUE_THREAD:
        return value < bounds->threads ? NULL : "a thread starts beside an unknown one";
    default:
        return NULL;
    }
}

const char *trace_check_event(struct trace_bounds *bounds, const struct trace_event *event) {
    const char *flaw = mention_thread(bounds, event->thread);
    if (flaw == NULL)
        flaw = check_value(bounds, event);
    return flaw != NULL ? flaw : check_object(bounds, event);
}

struct trace_safe_range trace_safe_range(const struct trace_bounds *bounds, uint8_t kind,
                                         uint8_t flags) {
    struct trace_safe_range range = {0};
    enum trace_operand operand = trace_operand_of(kind, flags);
    if (operand == OPERAND_NONE || operand == OPERAND_NUMBER)
        range.object = UINT64_MAX;
    else if (operand != OPERAND_THREAD && operand != OPERAND_PROCESS)
        range.object =
            bounds->named ? bounds->names[operand] : TRACE_ADDRESS_LIMIT - TRACE_SIZE_LIMIT;

    enum trace_value value = trace_kinds[kind].value;
    if (value == VALUE_NONE || value == VALUE_COUNT || value == VALUE_MANNER)
        range.value = UINT32_MAX;
    else if (value == VALUE_SIZE)
        range.value = bounds->named ? 2 : TRACE_SIZE_LIMIT;
    else if (value == VALUE_LOCK_TYPE)
        range.value = TRACE_CUSTOM_LOCK + 1;
    return range;
}
