/* The part of describe.h that deals with code. */
#include "analyzer/explain/describe.h"

#include <inttypes.h>
#include <string.h>

enum { SOURCE_CONTEXT = 2, TAB_WIDTH = 4 };

static json_t *string_or_null(const struct trace_symbols *symbols, uint32_t string) {
    return string != 0 ? printable(trace_string(symbols, string)) : json_null();
}

static json_t *new_frame(const struct trace_symbols *symbols, uint32_t index) {
    const struct trace_frame *frame = &symbols->frames.items[index];
    bool is_bare_location = index != 0 && (frame->file | frame->function | frame->module) == 0;
    json_t *object = json_object();
    field_set(object, "file", string_or_null(symbols, frame->file));
    field_set(object, "line",
              frame->line != 0 || is_bare_location ? json_integer(frame->line) : json_null());
    if (frame->column != 0)
        field_set_number(object, "column", frame->column);
    field_set(object, "function", string_or_null(symbols, frame->function));
    if (frame->module != 0) {
        field_set(object, "module",
                  string_or_null(symbols, symbols->modules.items[frame->module].path));
        field_set(object, "offset", printable_format("0x%" PRIx64, frame->offset));
    }
    if (frame->flags & TRACE_SYSTEM)
        field_set(object, "system", json_true());
    return object;
}

static json_t *describe_frame(struct describer *describer, uint32_t frame) {
    json_t *known = map_get_pointer(&describer->frames, frame);
    if (known == NULL) {
        known = new_frame(describer->program->symbols, frame);
        map_put(&describer->frames, frame, (uintptr_t)known);
    }
    return json_incref(known);
}

json_t *describe_site(struct describer *describer, uint32_t site) {
    return describe_frame(describer, program_user_frame(describer->program, site));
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
    return strcmp(basename(trace_string(symbols, path)), "libsnarl.so") == 0;
}

static json_t *describe_call(struct describer *describer, uint32_t site, bool is_inside_call) {
    const struct trace_symbols *symbols = describer->program->symbols;
    uint32_t frame = symbols->sites.items[site].frame;
    if (!is_inside_call || (symbols->frames.items[frame].flags & TRACE_SYSTEM))
        return describe_frame(describer, frame);
    json_t *wrapper = new_frame(symbols, frame);
    field_set(wrapper, "wrapper", json_true());
    return wrapper;
}

json_t *describe_stack(struct describer *describer, uint32_t site) {
    const struct trace_symbols *symbols = describer->program->symbols;
    const struct trace_site *sites = symbols->sites.items;
    json_t *known = map_get_pointer(&describer->stacks, site);
    if (known == NULL) {
        known = json_array();
        uint32_t user_site = program_user_site(describer->program, site);
        for (uint32_t call = site; call != 0; call = sites[call].caller) {
            /* Callers have lower numbers. */
            if (!is_in_recorder(symbols, call))
                json_array_append_new(known, describe_call(describer, call, call > user_site));
            if (starts_program(symbols, call))
                break;
        }
        map_put(&describer->stacks, site, (uintptr_t)known);
    }
    return json_incref(known);
}

/* Adds the first `length` bytes of a line as they are shown, and returns how many characters the
 * text then has. */
static size_t add_shown(struct text *shown, const char *line, size_t length) {
    struct text expanded = {0};
    for (size_t i = 0; i < length && line[i] != '\0'; i++) {
        if (line[i] == '\t')
            text_printf(&expanded, "%*s", (int)(TAB_WIDTH - expanded.count % TAB_WIDTH), "");
        else if (line[i] != '\r' && line[i] != '\f')
            text_add_bytes(&expanded, &line[i], 1);
    }
    text_add_printable(shown, text_string(&expanded));
    text_free(&expanded);
    return count_characters(text_string(shown), shown->count);
}

static json_t *new_source_line(const char *line, uint32_t number, uint32_t column) {
    json_t *object = json_object();
    struct text shown = {0}, before_column = {0};
    add_shown(&shown, line, SIZE_MAX);
    field_set_number(object, "line", number);
    field_set(object, "text", json_string_nocheck(text_string(&shown)));
    if (column != 0 && column <= strlen(line))
        field_set_number(object, "caret", add_shown(&before_column, line, column - 1));
    text_free(&shown);
    text_free(&before_column);
    return object;
}

static json_t *new_source(const struct trace_symbols *symbols, const struct trace_frame *frame) {
    json_t *lines = json_array();
    if (frame->file == 0 || trace_source_text(symbols, frame->file, frame->line) == NULL)
        return lines;
    for (int distance = -SOURCE_CONTEXT; distance <= SOURCE_CONTEXT; distance++) {
        uint32_t number = frame->line + (uint32_t)distance;
        const char *line = trace_source_text(symbols, frame->file, number);
        if (line != NULL)
            json_array_append_new(lines,
                                  new_source_line(line, number, distance == 0 ? frame->column : 0));
    }
    return lines;
}

json_t *describe_source(struct describer *describer, uint32_t site) {
    const struct trace_symbols *symbols = describer->program->symbols;
    uint32_t frame = program_user_frame(describer->program, site);
    json_t *known = map_get_pointer(&describer->sources, frame);
    if (known == NULL) {
        known = new_source(symbols, &symbols->frames.items[frame]);
        map_put(&describer->sources, frame, (uintptr_t)known);
    }
    return json_incref(known);
}

json_t *describe_place(struct describer *describer, uint32_t site) {
    json_t *place = json_object(), *source = describe_source(describer, site), *line;
    field_set(place, "site", describe_site(describer, site));
    field_set(place, "stack", describe_stack(describer, site));
    size_t index;
    json_array_foreach(source, index, line) {
        if (field_number(line, "line") != field_number(json_object_get(place, "site"), "line"))
            continue;
        const char *text = field_string(line, "text");
        field_set(place, "text", json_string_nocheck(text + strspn(text, " ")));
    }
    json_decref(source);
    return place;
}

void text_add_site(struct text *text, struct describer *describer, uint32_t site) {
    json_t *frame = describe_site(describer, site);
    if (*field_string(frame, "file") == '\0')
        text_add_location(text, frame);
    else
        text_printf(text, "%s:%lld", basename(field_string(frame, "file")),
                    field_number(frame, "line"));
    json_decref(frame);
}
