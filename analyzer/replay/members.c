#include "analyzer/replay/members.h"

#include "support/hash.h"

#include <inttypes.h>
#include <string.h>

enum {
    DEPTH_LIMIT = 32,
    COUNTS_SIZE_LIMIT = 24, /* of what std::make_shared puts before its object */
};

bool global_layout(const struct program *program, const struct memory_name *global,
                   struct typed_offset *at) {
    const struct trace_global_type *found =
        global->module != 0
            ? trace_global_type(&program->symbols->types, global->module, global->start)
            : NULL;
    *at = found != NULL ? (struct typed_offset){found->type, found->start + global->offset}
                        : (struct typed_offset){0};
    return found != NULL;
}

struct trace_expressions expressions_of_site(const struct program *program, uint32_t site) {
    const struct trace_frame *frame =
        trace_site_frame(program->symbols, program_user_site(program, site));
    return trace_expressions_at(&program->symbols->types,
                                (struct trace_line){frame->function, frame->file, frame->line});
}

static bool goes_through(const struct program *program, uint32_t site, const char *function) {
    const struct trace_symbols *symbols = program->symbols;
    for (uint32_t user = program_user_site(program, site); site != user && site != 0;
         site = symbols->sites.items[site].caller)
        if (strstr(trace_string(symbols, trace_site_frame(symbols, site)->function), function))
            return true;
    return false;
}

static bool fit_layout(const struct program *program, uint32_t site, uint64_t size,
                       const struct trace_expression *target, struct block_layout *layout) {
    *layout = (struct block_layout){trace_string(program->symbols, target->text), target->type, 0,
                                    target->stride != 0 ? target->stride : size, 1};
    if (size == 0 || layout->stride > size)
        return false;
    if (goes_through(program, site, "_shared")) {
        layout->start = (size - layout->stride) / sizeof(void *) * sizeof(void *);
        return layout->start <= COUNTS_SIZE_LIMIT;
    }
    /* A container's storage is not what the line's pointer gets. */
    if (goes_through(program, site, "allocator") || goes_through(program, site, "basic_string"))
        return false;
    if (target->kind == TRACE_NEW_ARRAY)
        layout->count = size / layout->stride;
    return target->kind == TRACE_NEW_OBJECT || size % layout->stride == 0;
}

bool find_block_layout(const struct program *program, uint32_t site, uint64_t size,
                       struct block_layout *layout) {
    struct trace_expressions expressions = expressions_of_site(program, site);
    size_t fitting = 0;
    vector_each (expression, &expressions) {
        struct block_layout candidate;
        if (expression->kind != TRACE_USE &&
            fit_layout(program, site, size, expression, &candidate)) {
            *layout = candidate;
            fitting++;
        }
    }
    return fitting == 1;
}

bool block_object_at(const struct block_layout *layout, uint64_t offset, struct typed_offset *at) {
    if (offset < layout->start || (offset - layout->start) / layout->stride >= layout->count)
        return false;
    *at = (struct typed_offset){layout->type, (offset - layout->start) % layout->stride};
    return true;
}

static bool add_fields(struct text *text, const struct program *program, struct typed_offset at,
                       bool with_indices) {
    for (int depth = 0; depth < DEPTH_LIMIT && at.type != 0; depth++) {
        uint64_t outer = at.offset;
        const struct trace_field *field =
            trace_enter_field(&program->symbols->types, &at.type, &at.offset);
        if (field == NULL)
            return false;
        if (field->name != 0)
            text_printf(text, ".%s", trace_string(program->symbols, field->name));
        else if (with_indices && field->kind == TRACE_ELEMENT && field->size != 0)
            text_printf(text, "[%" PRIu64 "]", outer / field->size);
    }
    return true;
}

bool text_add_path(struct text *text, const struct program *program, struct typed_offset at) {
    return add_fields(text, program, at, true);
}

void text_add_members(struct text *text, const struct program *program, struct typed_offset at) {
    add_fields(text, program, at, false);
}

uint64_t hash_members(const struct program *program, struct typed_offset at) {
    uint64_t hash = 0;
    const struct trace_field *field;
    for (int depth = 0;
         depth < DEPTH_LIMIT &&
         (field = trace_enter_field(&program->symbols->types, &at.type, &at.offset)) != NULL;
         depth++)
        if (field->name != 0)
            hash = hash_combine(hash, hash_string(trace_string(program->symbols, field->name)));
    return hash;
}
