#include "traceformat/scenario/tables.h"

#include "traceformat/bounds.h"
#include "traceformat/event_text.h"

union record {
    struct trace_expression expression; /* the largest, so that {0} clears all */
    struct trace_frame frame;
    struct trace_module module;
    struct trace_global global;
    struct trace_site site;
    struct trace_source_line source;
    struct trace_field field;
    struct trace_global_type global_type;
};

#define AT(member) offsetof(union record, member)

const struct table_layout table_layouts[SCENARIO_TABLE_COUNT] = {
    [SCENARIO_MODULES] = {"modules",
                          sizeof(struct trace_module),
                          {{"path", FIELD_STRING, AT(module.path)},
                           {"build-id", FIELD_STRING, AT(module.build_id)},
                           {"flags", FIELD_NUMBER, AT(module.flags)}}},
    [SCENARIO_GLOBALS] = {"globals",
                          sizeof(struct trace_global),
                          {{"name", FIELD_STRING, AT(global.name)},
                           {"module", FIELD_MODULE, AT(global.module)},
                           {"offset", FIELD_WIDE, AT(global.offset)},
                           {"size", FIELD_WIDE, AT(global.size)}}},
    [SCENARIO_FRAMES] =
        {"frames",
         sizeof(struct trace_frame),
         {{"function", FIELD_STRING, AT(frame.function)},
          {"file", FIELD_STRING, AT(frame.file)},
          {"line", FIELD_NUMBER, AT(frame.line)},
          {"column", FIELD_NUMBER, AT(frame.column)},
          {"module", FIELD_MODULE, AT(frame.module)},
          {"offset", FIELD_WIDE, AT(frame.offset)},
          {"flags", FIELD_NUMBER, AT(frame.flags)},
          {"hash", FIELD_WIDE, AT(frame.line_hash)},
          {"signature", FIELD_STRING, AT(frame.signature)},
          {"relative-file", FIELD_STRING, AT(frame.relative_file)},
          {"equal-first", FIELD_NUMBER, AT(frame.governed[TRACE_IF_EQUAL].first)},
          {"equal-last", FIELD_NUMBER, AT(frame.governed[TRACE_IF_EQUAL].last)},
          {"unequal-first", FIELD_NUMBER, AT(frame.governed[TRACE_IF_UNEQUAL].first)},
          {"unequal-last", FIELD_NUMBER, AT(frame.governed[TRACE_IF_UNEQUAL].last)}}},
    [SCENARIO_SITES] = {"sites",
                        sizeof(struct trace_site),
                        {{"frame", FIELD_FRAME, AT(site.frame)},
                         {"caller", FIELD_SITE, AT(site.caller)}}},
    [SCENARIO_SOURCES] = {"sources",
                          sizeof(struct trace_source_line),
                          {{"file", FIELD_STRING, AT(source.file)},
                           {"line", FIELD_NUMBER, AT(source.line)},
                           {"text", FIELD_STRING, AT(source.text)}}},
    [SCENARIO_FIELDS] = {"fields",
                         sizeof(struct trace_field),
                         {{"kind", FIELD_NUMBER, AT(field.kind)},
                          {"name", FIELD_STRING, AT(field.name)},
                          {"type", FIELD_TYPE, AT(field.type)},
                          {"previous", FIELD_TYPE, AT(field.previous)},
                          {"offset", FIELD_WIDE, AT(field.offset)},
                          {"size", FIELD_WIDE, AT(field.size)}}},
    [SCENARIO_GLOBAL_TYPES] = {"global-types",
                               sizeof(struct trace_global_type),
                               {{"module", FIELD_MODULE, AT(global_type.module)},
                                {"offset", FIELD_WIDE, AT(global_type.offset)},
                                {"type", FIELD_TYPE, AT(global_type.type)},
                                {"start", FIELD_WIDE, AT(global_type.start)}}},
    [SCENARIO_EXPRESSIONS] = {"expressions",
                              sizeof(struct trace_expression),
                              {{"function", FIELD_STRING, AT(expression.line.function)},
                               {"file", FIELD_STRING, AT(expression.line.file)},
                               {"line", FIELD_NUMBER, AT(expression.line.line)},
                               {"kind", FIELD_NUMBER, AT(expression.kind)},
                               {"text", FIELD_STRING, AT(expression.text)},
                               {"type", FIELD_TYPE, AT(expression.type)},
                               {"stride", FIELD_WIDE, AT(expression.stride)},
                               {"offset", FIELD_WIDE, AT(expression.offset)},
                               {"size", FIELD_WIDE, AT(expression.size)}}},
};

const void *table_records(const struct trace_symbols *symbols, enum scenario_table table,
                          size_t *count) {
    switch (table) {
    case SCENARIO_MODULES:
        *count = symbols->modules.count - 1;
        return symbols->modules.items + 1;
    case SCENARIO_GLOBALS:
        *count = symbols->globals.count;
        return symbols->globals.items;
    case SCENARIO_FRAMES:
        *count = symbols->frames.count - 1;
        return symbols->frames.items + 1;
    case SCENARIO_SITES:
        *count = symbols->sites.count - 1;
        return symbols->sites.items + 1;
    case SCENARIO_FIELDS:
        *count = symbols->types.fields.count - 1;
        return symbols->types.fields.items + 1;
    case SCENARIO_GLOBAL_TYPES:
        *count = symbols->types.globals.count;
        return symbols->types.globals.items;
    case SCENARIO_EXPRESSIONS:
        *count = symbols->types.expressions.count;
        return symbols->types.expressions.items;
    default:
        *count = symbols->source_lines.count;
        return symbols->source_lines.items;
    }
}

uint64_t table_field_value(const void *record, const struct table_field *field) {
    const void *member = (const char *)record + field->offset;
    return field->type == FIELD_WIDE ? *(const uint64_t *)member : *(const uint32_t *)member;
}

static bool read_value(struct document *document, const struct table_field *field,
                       struct trace_symbols *symbols, union record *record) {
    const uint64_t largest[] = {
        [FIELD_NUMBER] = UINT32_MAX,
        [FIELD_WIDE] = UINT64_MAX,
        [FIELD_MODULE] = symbols->modules.count - 1,
        [FIELD_FRAME] = symbols->frames.count - 1,
        [FIELD_SITE] = symbols->sites.count - 1,
        [FIELD_TYPE] = symbols->types.fields.count - 1,
    };
    struct slice scalar = document_scalar(document);
    uint64_t number;
    if (field->type == FIELD_STRING) {
        struct text string = {0};
        text_add_unescaped(&string, scalar);
        number = trace_add_string(symbols, text_string(&string), string.count);
        text_free(&string);
    } else if (!slice_to_wide_number(scalar, &number)) {
        return document_fail(document, "'%s' must be a number", field->key);
    } else if (number > largest[field->type]) {
        return document_fail(document, "%s %s %s", field->key, scalar.start,
                             field->type == FIELD_NUMBER ? "is too large" : "is not listed above");
    }
    void *member = (char *)record + field->offset;
    if (field->type == FIELD_WIDE)
        *(uint64_t *)member = number;
    else
        *(uint32_t *)member = (uint32_t)number;
    return true;
}

static bool read_record(struct document *document, const struct table_layout *layout,
                        struct trace_symbols *symbols, union record *record) {
    if (!document_expect(document, YAML_MAPPING_START_EVENT, "an entry such as {KEY: VALUE}"))
        return false;
    while (document_advance(document)) {
        if (document_at(document, YAML_MAPPING_END_EVENT))
            return true;
        if (!document_expect(document, YAML_SCALAR_EVENT, "a key"))
            return false;
        struct slice key = document_scalar(document);
        const struct table_field *field = layout->fields;
        while (field->key != NULL && !slice_is(key, field->key))
            field++;
        if (field->key == NULL)
            return document_fail(document, "%s have no '%s'", layout->key, key.start);
        if (!document_advance(document) ||
            !document_expect(document, YAML_SCALAR_EVENT, "a single value") ||
            (!document_at_null(document) && !read_value(document, field, symbols, record)))
            return false;
    }
    return false;
}

static bool add_record(struct document *document, enum scenario_table table,
                       struct trace_symbols *symbols, const union record *record) {
    if ((table == SCENARIO_FIELDS && record->field.kind >= TRACE_FIELD_KIND_COUNT) ||
        (table == SCENARIO_EXPRESSIONS && record->expression.kind >= TRACE_EXPRESSION_KIND_COUNT))
        return document_fail(document, "%s have no such kind", table_layouts[table].key);
    if (table == SCENARIO_MODULES)
        vector_push(&symbols->modules, record->module);
    else if (table == SCENARIO_FRAMES)
        vector_push(&symbols->frames, record->frame);
    else if (table == SCENARIO_SITES)
        vector_push(&symbols->sites, record->site);
    else if (table == SCENARIO_SOURCES)
        trace_add_source_line(symbols, record->source);
    else if (table == SCENARIO_FIELDS)
        vector_push(&symbols->types.fields, record->field);
    else if (table == SCENARIO_GLOBAL_TYPES)
        trace_add_global_type(&symbols->types, record->global_type);
    else if (table == SCENARIO_EXPRESSIONS)
        trace_add_expression(&symbols->types, record->expression);
    else if (trace_global_fits(&record->global))
        vector_push(&symbols->globals, record->global);
    else
        return document_fail(document, "the global ends above 2^47");
    return true;
}

bool read_table(struct document *document, enum scenario_table table,
                struct trace_symbols *symbols) {
    if (!document_expect(document, YAML_SEQUENCE_START_EVENT, "a list"))
        return false;
    while (document_advance(document)) {
        if (document_at(document, YAML_SEQUENCE_END_EVENT))
            return true;
        union record record = {0};
        if (!read_record(document, &table_layouts[table], symbols, &record) ||
            !add_record(document, table, symbols, &record))
            return false;
    }
    return false;
}
