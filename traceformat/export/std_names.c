#include "traceformat/export/std_names.h"

#include "support/hash.h"
#include "traceformat/kinds.h"
#include "traceformat/names.h"

#include <inttypes.h>

/* Added to a line's number until it differs from those of other files. */
enum { FILE_STEP = 100000 };
/* Three names, all in escapes, must fit a line that can be read back. */
enum { NAME_LIMIT = 1024 };

void std_names_free(struct std_names *names) {
    vector_free(&names->processes);
    vector_each (cells, &names->memory)
        cells_free(cells);
    vector_free(&names->memory);
    vector_free(&names->lives);
    vector_each (location, &names->locations)
        deallocate(*location);
    vector_free(&names->locations);
    map_free(&names->numbers);
    map_free(&names->numbers_taken);
}

static uint32_t process_of(struct std_names *names, uint32_t thread) {
    return *vector_slot(&names->processes, thread);
}

static void set_process(struct std_names *names, uint64_t thread, uint32_t process) {
    *vector_slot(&names->processes, thread) = process;
}

/* Shared addresses count as the first process's, where nothing else has them. */
static uint32_t owner_of(struct std_names *names, const struct trace_event *event) {
    return trace_is_shared(event->object) ? 0 : process_of(names, event->thread);
}

struct cells *std_memory_of(struct std_names *names, const struct trace_event *event) {
    return vector_slot(&names->memory, owner_of(names, event));
}

/* A process goes by the number of its first thread. */
void std_names_note(struct std_names *names, const struct trace_event *event) {
    if (names->named)
        return;
    enum trace_operand operand = trace_kinds[event->kind].operand;
    if (event->kind == TRACE_PROCESS)
        set_process(names, event->thread, event->thread);
    else if (event->kind == TRACE_FORK)
        set_process(names, event->object, process_of(names, event->thread));
    else if (event->kind == TRACE_THREAD_START && event->value != 0)
        set_process(names, event->thread, process_of(names, event->value));
    else if (event->kind <= TRACE_WRITE)
        cells_note(std_memory_of(names, event), event->object, event->value);
    else if (operand == OPERAND_LOCK)
        cells_note(std_memory_of(names, event), event->object, 0);
}

void std_renew(struct std_names *names, const struct trace_event *event) {
    if (names->named)
        ++*vector_slot(&names->lives, event->object);
    else
        cells_renew(std_memory_of(names, event), event->object, event->value);
}

static uint32_t life_of(struct std_names *names, const struct trace_event *event) {
    if (names->named)
        return event->kind <= TRACE_WRITE ? *vector_slot(&names->lives, event->object) : 0;
    if (event->kind > TRACE_WRITE && trace_kinds[event->kind].operand != OPERAND_LOCK)
        return 0;
    return cells_life(std_memory_of(names, event), event->object);
}

/* STD has no quotes, so what would break a line is written as %XX. So is '#', which starts a
 * comment, and all that the export adds to a name. */
static void add_name(struct text *text, const char *name) {
    if (*name == '\0')
        text_add(text, "%00");
    for (const char *next = name; *next != '\0'; next++) {
        if (next - name == NAME_LIMIT) {
            text_printf(text, "~%016" PRIx64, hash_string(name));
            return;
        }
        unsigned char byte = (unsigned char)*next;
        if (byte <= ' ' || byte > '~' || byte == '|' || byte == '%' || byte == '#')
            text_printf(text, "%%%02X", byte);
        else
            text_add_bytes(text, next, 1);
    }
}

static void add_listed_name(struct text *text, const struct std_names *names, size_t class,
                            uint64_t number) {
    add_name(text, trace_name(names->symbols, class, number));
}

void std_add_thread(struct text *text, const struct std_names *names, uint32_t thread) {
    if (names->named)
        add_listed_name(text, names, TRACE_NAME_THREAD, thread);
    else
        text_printf(text, "T%" PRIu32, thread);
}

void std_add_operand(struct text *text, struct std_names *names, const struct trace_event *event) {
    enum trace_operand operand = trace_kinds[event->kind].operand;
    if (names->named)
        add_listed_name(text, names, operand, event->object);
    else
        text_printf(text, "%s%" PRIx64, operand == OPERAND_LOCK ? "L" : "V", event->object);
    uint32_t life = life_of(names, event), process = owner_of(names, event);
    if (life != 0)
        text_printf(text, "#%" PRIu32, life);
    if (process != 0 && !trace_is_kernel_key(event->kind, event->flags))
        text_printf(text, "@T%" PRIu32, process);
}

static const struct trace_frame *user_frame(const struct trace_symbols *symbols, uint32_t site) {
    for (uint32_t outer = site; outer != 0; outer = symbols->sites.items[outer].caller)
        if (!(trace_site_frame(symbols, outer)->flags & TRACE_SYSTEM))
            return trace_site_frame(symbols, outer);
    return trace_site_frame(symbols, site);
}

static uint32_t number_of(struct std_names *names, const struct trace_frame *frame) {
    uint64_t key = frame->file != 0 ? pair_key(frame->file, frame->line)
                                    : hash_combine(frame->module, frame->offset);
    if (map_get(&names->numbers, key) == 0) {
        uint32_t number = frame->file != 0 ? frame->line : (uint32_t)names->numbers.count;
        while (map_get(&names->numbers_taken, number & INT32_MAX) != 0)
            number += FILE_STEP;
        map_put(&names->numbers_taken, number & INT32_MAX, 1);
        map_put(&names->numbers, key, 1 + (uint64_t)(number & INT32_MAX));
    }
    names->numbered_sources |= frame->file != 0;
    return (uint32_t)map_get(&names->numbers, key) - 1;
}

static char *describe_site(struct std_names *names, uint32_t site) {
    const struct trace_frame *frame = user_frame(names->symbols, site);
    struct text raw = {0}, location = {0};
    if (text_add_label(&raw, names->symbols, site))
        add_name(&location, text_string(&raw));
    else if (!names->source_locations || frame->file == 0)
        text_printf(&location, "%" PRIu32, number_of(names, frame));
    else {
        add_name(&location, trace_string(names->symbols, frame->file));
        text_printf(&location, ":%" PRIu32, frame->line);
    }
    text_free(&raw);
    return location.items;
}

const char *std_location(struct std_names *names, uint32_t site) {
    char **location = vector_slot(&names->locations, site);
    if (*location == NULL)
        *location = describe_site(names, site);
    return *location;
}
