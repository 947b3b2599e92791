#include "analyzer/explain/places.h"

#include "support/hash.h"

#include <inttypes.h>
#include <string.h>

enum { SOURCE_CONTEXT = 2, TAB_WIDTH = 4 };

void describer_free(struct describer *describer) {
    map_free(&describer->frames);
    map_free(&describer->places);
    map_free(&describer->sources);
    map_free(&describer->threads);
    map_free(&describer->locks);
    map_free(&describer->locks_by_line);
    map_free(&describer->lock_labels);
}

const char *describe_string(struct describer *describer, uint32_t string) {
    const char *text = trace_string(describer->program->symbols, string);
    return string != 0 ? arena_printf(describer->arena, "%s", text) : NULL;
}

static const struct frame *describe_frame(struct describer *describer, uint32_t index,
                                          bool is_wrapper) {
    const struct frame *known = map_get_pointer(&describer->frames, pair_key(index, is_wrapper));
    if (known != NULL)
        return known;
    const struct trace_symbols *symbols = describer->program->symbols;
    const struct trace_frame *frame = &symbols->frames.items[index];
    bool is_bare_location = index != 0 && (frame->file | frame->function | frame->module) == 0;
    known = report_add_frame(
        describer->report,
        (struct frame){.file = describe_string(describer, frame->file),
                       .function = describe_string(describer, frame->function),
                       .signature = describe_string(describer, frame->signature),
                       .relative_file = describe_string(describer, frame->relative_file),
                       .module =
                           describe_string(describer, symbols->modules.items[frame->module].path),
                       .line = {frame->line != 0 || is_bare_location, frame->line},
                       .column = frame->column,
                       .offset = {frame->module != 0, frame->offset},
                       .is_system = frame->flags & TRACE_SYSTEM,
                       .is_plain = frame->module != 0 && !(frame->flags & TRACE_INSTRUMENTED),
                       .is_wrapper = is_wrapper});
    map_put(&describer->frames, pair_key(index, is_wrapper), (uintptr_t)known);
    return known;
}

const struct frame *describe_site(struct describer *describer, uint32_t site) {
    return describe_frame(describer, program_user_frame(describer->program, site), false);
}

/* In a stripped program, the C library's start-up code would look like the user's. */
static bool starts_program(const struct trace_symbols *symbols, uint32_t site) {
    return strcmp(trace_string(symbols, trace_site_frame(symbols, site)->function),
                  "__libc_start_main") == 0;
}

/* The recorder starts every thread. Its frames are not in a plain run, and a suppression that
 * matched them would match any bug. */
static bool is_in_recorder(const struct trace_symbols *symbols, uint32_t site) {
    uint32_t path = symbols->modules.items[trace_site_frame(symbols, site)->module].path;
    return is_recorder_module(trace_string(symbols, path));
}

static frame_list describe_stack(struct describer *describer, uint32_t site) {
    const struct trace_symbols *symbols = describer->program->symbols;
    const struct trace_site *sites = symbols->sites.items;
    uint32_t user_site = program_user_site(describer->program, site);
    frame_list stack = {0};
    for (uint32_t call = site; call != 0; call = sites[call].caller) {
        /* Callers have lower numbers. */
        bool is_wrapper =
            call > user_site && !(trace_site_frame(symbols, call)->flags & TRACE_SYSTEM);
        if (!is_in_recorder(symbols, call))
            list_add(describer->arena, &stack,
                     describe_frame(describer, sites[call].frame, is_wrapper));
        if (starts_program(symbols, call))
            break;
    }
    return stack;
}

/* The first `length` bytes of a line, as they are shown. */
static const char *as_shown(struct arena *arena, const char *line, size_t length) {
    struct text expanded = {0};
    for (size_t i = 0; i < length && line[i] != '\0'; i++) {
        if (line[i] == '\t')
            text_printf(&expanded, "%*s", (int)(TAB_WIDTH - expanded.count % TAB_WIDTH), "");
        else if (line[i] != '\r' && line[i] != '\f')
            text_add_bytes(&expanded, &line[i], 1);
    }
    return arena_take_text(arena, &expanded);
}

static const struct quoted_line *quote_line(struct arena *arena, const char *line, uint32_t number,
                                            uint32_t column) {
    struct quoted_line quoted = {.line = number, .text = as_shown(arena, line, SIZE_MAX)};
    if (column != 0 && column <= strlen(line)) {
        const char *before = as_shown(arena, line, column - 1);
        quoted.caret = known_number(count_characters(before, strlen(before)));
    }
    return arena_new(arena, quoted);
}

static quotation quote_around(struct describer *describer, const struct trace_frame *frame) {
    const struct trace_symbols *symbols = describer->program->symbols;
    quotation lines = {0};
    if (frame->file == 0 || trace_source_text(symbols, frame->file, frame->line) == NULL)
        return lines;
    for (int distance = -SOURCE_CONTEXT; distance <= SOURCE_CONTEXT; distance++) {
        uint32_t number = frame->line + (uint32_t)distance;
        const char *line = trace_source_text(symbols, frame->file, number);
        if (line != NULL)
            list_add(describer->arena, &lines,
                     quote_line(describer->arena, line, number, distance == 0 ? frame->column : 0));
    }
    return lines;
}

quotation describe_source(struct describer *describer, uint32_t site) {
    uint32_t frame = program_user_frame(describer->program, site);
    const quotation *known = map_get_pointer(&describer->sources, frame);
    if (known == NULL) {
        quotation lines =
            quote_around(describer, &describer->program->symbols->frames.items[frame]);
        known = arena_new(describer->arena, lines);
        map_put(&describer->sources, frame, (uintptr_t)known);
    }
    return *known;
}

const struct place *describe_place(struct describer *describer, uint32_t site) {
    struct place *place = map_get_pointer(&describer->places, site);
    if (place != NULL)
        return place;
    place = arena_allocate(describer->arena, 1, sizeof *place);
    place->site = describe_site(describer, site);
    place->stack = describe_stack(describer, site);
    uint32_t frame = program_user_frame(describer->program, site);
    place->line_hash = describer->program->symbols->frames.items[frame].line_hash;
    quotation source = describe_source(describer, site);
    list_each (quoted, &source)
        if (quoted->line == place->site->line.value)
            place->text = quoted->text + strspn(quoted->text, " ");
    map_put(&describer->places, site, (uintptr_t)place);
    return place;
}

void text_add_site(struct text *text, struct describer *describer, uint32_t site) {
    const struct frame *frame = describe_site(describer, site);
    if (frame->file == NULL)
        text_add_frame(text, frame);
    else
        text_printf(text, "%s:%" PRIu64, basename(frame->file), frame->line.value);
}
