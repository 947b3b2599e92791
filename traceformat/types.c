#include "traceformat/types.h"

#include "support/hash.h"

void trace_types_free(struct trace_types *types) {
    vector_free(&types->fields);
    vector_free(&types->globals);
    vector_free(&types->expressions);
    map_free(&types->global_index);
    map_free(&types->line_index);
}

static uint64_t global_key(uint32_t module, uint64_t offset) {
    return hash_combine(hash_number(module), offset);
}

void trace_add_global_type(struct trace_types *types, struct trace_global_type global) {
    if (trace_global_type(types, global.module, global.offset) != NULL)
        return;
    vector_push(&types->globals, global);
    map_put(&types->global_index, global_key(global.module, global.offset), types->globals.count);
}

const struct trace_global_type *trace_global_type(const struct trace_types *types, uint32_t module,
                                                  uint64_t offset) {
    uint64_t found = map_get(&types->global_index, global_key(module, offset));
    return found != 0 ? &types->globals.items[found - 1] : NULL;
}

static uint64_t line_key(struct trace_line line) {
    return hash_combine(hash_number(line.function), pair_key(line.file, line.line));
}

/* The index holds pair_key(first, count). */
void trace_add_expression(struct trace_types *types, struct trace_expression expression) {
    uint64_t key = line_key(expression.line), run = map_get(&types->line_index, key);
    if (run == 0)
        run = pair_key((uint32_t)types->expressions.count, 0);
    if ((run >> 32) + (uint32_t)run != types->expressions.count)
        return;
    vector_push(&types->expressions, expression);
    map_put(&types->line_index, key, run + 1);
}

struct trace_expressions trace_expressions_at(const struct trace_types *types,
                                              struct trace_line line) {
    static const struct trace_expression none;
    uint64_t run = map_get(&types->line_index, line_key(line));
    return (struct trace_expressions){run != 0 ? &types->expressions.items[run >> 32] : &none,
                                      (uint32_t)run};
}

const struct trace_field *trace_enter_field(const struct trace_types *types, uint32_t *type,
                                            uint64_t *offset) {
    for (uint32_t at = *type; at != 0; at = types->fields.items[at].previous) {
        const struct trace_field *field = &types->fields.items[at];
        if (field->kind == TRACE_ELEMENT && field->size != 0)
            *offset %= field->size;
        else if (*offset >= field->offset &&
                 (field->size == 0 || *offset - field->offset < field->size))
            *offset -= field->offset;
        else
            continue;
        *type = field->type;
        return field;
    }
    return NULL;
}
