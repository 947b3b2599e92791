#include "traceformat/native/symbol_records.h"

#include "traceformat/bounds.h"

#include <string.h>

#define pack_fields(packer, ...)                                                                   \
    pack_numbers(packer, (uint64_t[]){__VA_ARGS__}, COUNT_OF(((uint64_t[]){__VA_ARGS__})))

static void pack_numbers(struct packer *packer, const uint64_t *numbers, size_t count) {
    for (size_t i = 0; i < count; i++)
        pack_varint(packer, numbers[i]);
}

static void pack_record(struct packer *packer, const struct trace_symbols *symbols, size_t table,
                        size_t index) {
    pack_varint(packer, table);
    if (table == TABLE_STRINGS) {
        size_t length = strnlen(symbols->strings.items[index], TRACE_STRING_LIMIT);
        pack_varint(packer, length);
        pack_bytes(packer, symbols->strings.items[index], length);
    } else if (table == TABLE_MODULES) {
        const struct trace_module *module = &symbols->modules.items[index];
        pack_fields(packer, module->path, module->build_id, module->flags);
    } else if (table == TABLE_GLOBALS) {
        const struct trace_global *global = &symbols->globals.items[index];
        pack_fields(packer, global->module, global->name, global->offset, global->size);
    } else if (table == TABLE_FRAMES) {
        const struct trace_frame *frame = &symbols->frames.items[index];
        pack_fields(packer, frame->function, frame->file, frame->line, frame->column, frame->module,
                    frame->flags, frame->offset, frame->line_hash, frame->signature,
                    frame->relative_file);
        for (size_t i = 0; (frame->flags & TRACE_TESTED) && i < TRACE_OUTCOMES; i++)
            pack_fields(packer, frame->governed[i].first, frame->governed[i].last);
    } else if (table == TABLE_SITES) {
        const struct trace_site *site = &symbols->sites.items[index];
        pack_fields(packer, site->frame, site->caller);
    } else if (table == TABLE_SOURCE_LINES) {
        const struct trace_source_line *line = &symbols->source_lines.items[index];
        pack_fields(packer, line->file, line->line, line->text);
    } else if (table == TABLE_FIELDS) {
        const struct trace_field *field = &symbols->types.fields.items[index];
        pack_fields(packer, field->kind, field->name, field->type, field->previous, field->offset,
                    field->size);
    } else if (table == TABLE_GLOBAL_TYPES) {
        const struct trace_global_type *global = &symbols->types.globals.items[index];
        pack_fields(packer, global->module, global->offset, global->type, global->start);
    } else if (table == TABLE_EXPRESSIONS) {
        const struct trace_expression *it = &symbols->types.expressions.items[index];
        pack_fields(packer, it->line.function, it->line.file, it->line.line, it->kind, it->text,
                    it->type, it->stride, it->offset, it->size);
    } else {
        pack_varint(packer, symbols->names[table - TABLE_NAMES].items[index]);
    }
}

bool pack_symbols(struct packer *packer, const struct trace_symbols *symbols,
                  struct symbol_progress *progress, size_t enough) {
    /* Entry 0 of these is never stored. */
    static const size_t implied[TABLE_COUNT] = {[TABLE_STRINGS] = 1,
                                                [TABLE_MODULES] = 1,
                                                [TABLE_FRAMES] = 1,
                                                [TABLE_SITES] = 1,
                                                [TABLE_FIELDS] = 1};
    size_t counts[TABLE_COUNT] = {
        [TABLE_STRINGS] = symbols->strings.count,
        [TABLE_MODULES] = symbols->modules.count,
        [TABLE_GLOBALS] = symbols->globals.count,
        [TABLE_FRAMES] = symbols->frames.count,
        [TABLE_SITES] = symbols->sites.count,
        [TABLE_SOURCE_LINES] = symbols->source_lines.count,
        [TABLE_FIELDS] = symbols->types.fields.count,
        [TABLE_GLOBAL_TYPES] = symbols->types.globals.count,
        [TABLE_EXPRESSIONS] = symbols->types.expressions.count,
    };
    for (size_t i = 0; i < TRACE_NAME_CLASS_COUNT; i++)
        counts[TABLE_NAMES + i] = symbols->names[i].count;

    for (size_t table = 0; table < TABLE_COUNT; table++) {
        size_t *packed = &progress->packed[table];
        while (implied[table] + *packed < counts[table] && packer->bytes.count < enough)
            pack_record(packer, symbols, table, implied[table] + (*packed)++);
        pack_break(packer);
    }
    return packer->bytes.count > 0;
}

static void unpack_string(struct unpacker *in, struct trace_symbols *symbols) {
    size_t length = unpack_below(in, TRACE_STRING_LIMIT + 1);
    const uint8_t *bytes = unpack_bytes(in, length);
    if (bytes != NULL)
        vector_push(&symbols->strings, memcpy(allocate(length + 1, 1), bytes, length));
}

static void unpack_module(struct unpacker *in, struct trace_symbols *symbols) {
    struct trace_module module;
    module.path = unpack_below(in, symbols->strings.count);
    module.build_id = unpack_below(in, symbols->strings.count);
    module.flags = unpack_below(in, UINT64_MAX);
    if (!in->failed)
        vector_push(&symbols->modules, module);
}

static void unpack_global(struct unpacker *in, struct trace_symbols *symbols) {
    struct trace_global global;
    global.module = unpack_below(in, symbols->modules.count);
    global.name = unpack_below(in, symbols->strings.count);
    global.offset = unpack_varint(in);
    global.size = unpack_varint(in);
    in->failed |= !trace_global_fits(&global);
    if (!in->failed)
        vector_push(&symbols->globals, global);
}

static void unpack_frame(struct unpacker *in, uint32_t version, struct trace_symbols *symbols) {
    struct trace_frame frame = {0};
    frame.function = unpack_below(in, symbols->strings.count);
    frame.file = unpack_below(in, symbols->strings.count);
    frame.line = unpack_below(in, UINT64_MAX);
    frame.column = unpack_below(in, UINT64_MAX);
    frame.module = unpack_below(in, symbols->modules.count);
    frame.flags = unpack_below(in, UINT64_MAX);
    frame.offset = unpack_varint(in);
    frame.line_hash = unpack_varint(in);
    if (version >= 2) {
        frame.signature = unpack_below(in, symbols->strings.count);
        frame.relative_file = unpack_below(in, symbols->strings.count);
        for (size_t i = 0; (frame.flags & TRACE_TESTED) && i < TRACE_OUTCOMES; i++) {
            frame.governed[i].first = unpack_below(in, UINT64_MAX);
            frame.governed[i].last = unpack_below(in, UINT64_MAX);
        }
    }
    if (!in->failed)
        vector_push(&symbols->frames, frame);
}

static void unpack_site(struct unpacker *in, struct trace_symbols *symbols) {
    struct trace_site site;
    site.frame = unpack_below(in, symbols->frames.count);
    site.caller = unpack_below(in, symbols->sites.count);
    if (!in->failed)
        vector_push(&symbols->sites, site);
}

static void unpack_source_line(struct unpacker *in, struct trace_symbols *symbols) {
    struct trace_source_line line;
    line.file = unpack_below(in, symbols->strings.count);
    line.line = unpack_below(in, UINT64_MAX);
    line.text = unpack_below(in, symbols->strings.count);
    if (!in->failed)
        trace_add_source_line(symbols, line);
}

static void unpack_field(struct unpacker *in, struct trace_symbols *symbols) {
    struct trace_field field;
    field.kind = unpack_below(in, TRACE_FIELD_KIND_COUNT);
    field.name = unpack_below(in, symbols->strings.count);
    field.type = unpack_below(in, symbols->types.fields.count);
    field.previous = unpack_below(in, symbols->types.fields.count);
    field.offset = unpack_varint(in);
    field.size = unpack_varint(in);
    if (!in->failed)
        vector_push(&symbols->types.fields, field);
}

static void unpack_global_type(struct unpacker *in, struct trace_symbols *symbols) {
    struct trace_global_type global;
    global.module = unpack_below(in, symbols->modules.count);
    global.offset = unpack_varint(in);
    global.type = unpack_below(in, symbols->types.fields.count);
    global.start = unpack_varint(in);
    if (!in->failed)
        trace_add_global_type(&symbols->types, global);
}

static void unpack_expression(struct unpacker *in, struct trace_symbols *symbols) {
    struct trace_expression expression;
    expression.line.function = unpack_below(in, symbols->strings.count);
    expression.line.file = unpack_below(in, symbols->strings.count);
    expression.line.line = unpack_below(in, UINT64_MAX);
    expression.kind = unpack_below(in, TRACE_EXPRESSION_KIND_COUNT);
    expression.text = unpack_below(in, symbols->strings.count);
    expression.type = unpack_below(in, symbols->types.fields.count);
    expression.stride = unpack_varint(in);
    expression.offset = unpack_varint(in);
    expression.size = unpack_varint(in);
    if (!in->failed)
        trace_add_expression(&symbols->types, expression);
}

bool unpack_symbols(const uint8_t *bytes, size_t length, uint32_t version,
                    struct trace_symbols *symbols) {
    struct unpacker in = {.next = bytes, .end = bytes + length};
    while (!in.failed && in.next < in.end) {
        uint32_t table = unpack_below(&in, version >= 2 ? TABLE_COUNT : TABLE_FIELDS);
        if (table == TABLE_STRINGS)
            unpack_string(&in, symbols);
        else if (table == TABLE_MODULES)
            unpack_module(&in, symbols);
        else if (table == TABLE_GLOBALS)
            unpack_global(&in, symbols);
        else if (table == TABLE_FRAMES)
            unpack_frame(&in, version, symbols);
        else if (table == TABLE_SITES)
            unpack_site(&in, symbols);
        else if (table == TABLE_SOURCE_LINES)
            unpack_source_line(&in, symbols);
        else if (table == TABLE_FIELDS)
            unpack_field(&in, symbols);
        else if (table == TABLE_GLOBAL_TYPES)
            unpack_global_type(&in, symbols);
        else if (table == TABLE_EXPRESSIONS)
            unpack_expression(&in, symbols);
        else
            vector_push(&symbols->names[table - TABLE_NAMES],
                        unpack_below(&in, symbols->strings.count));
    }
    return !in.failed;
}
