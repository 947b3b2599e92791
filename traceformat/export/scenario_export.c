/* Writes a scenario that reads back as the same events and symbols. */
#include "traceformat/document.h"
#include "traceformat/event_text.h"
#include "traceformat/export.h"
#include "traceformat/scenario/tables.h"

#include <inttypes.h>

struct scenario_writer {
    const struct trace_symbols *symbols;
    bool named;
    bool has_tables; /* else a label stands for each site */
    yaml_emitter_t emitter;
    bool failed;
    struct text text, label;
};

/* `made` is the result of the function that filled in the event. */
static void emit(struct scenario_writer *writer, yaml_event_t *event, int made) {
    if (made && writer->failed)
        yaml_event_delete(event);
    else if (!made || !yaml_emitter_emit(&writer->emitter, event))
        writer->failed = true;
}

static void emit_scalar(struct scenario_writer *writer, const char *string) {
    yaml_event_t event;
    emit(writer, &event,
         yaml_scalar_event_initialize(
             &event, NULL, NULL, (const yaml_char_t *)string, -1, true, true,
             spells_null(string) ? YAML_SINGLE_QUOTED_SCALAR_STYLE : YAML_ANY_SCALAR_STYLE));
}

static void emit_text(struct scenario_writer *writer) {
    emit_scalar(writer, text_string(&writer->text));
    writer->text.count = 0;
}

static void start_mapping(struct scenario_writer *writer, yaml_mapping_style_t style) {
    yaml_event_t event;
    emit(writer, &event, yaml_mapping_start_event_initialize(&event, NULL, NULL, true, style));
}

static void end_mapping(struct scenario_writer *writer) {
    yaml_event_t event;
    emit(writer, &event, yaml_mapping_end_event_initialize(&event));
}

static void start_list(struct scenario_writer *writer, const char *key) {
    yaml_event_t event;
    emit_scalar(writer, key);
    emit(writer, &event,
         yaml_sequence_start_event_initialize(&event, NULL, NULL, true, YAML_BLOCK_SEQUENCE_STYLE));
}

static void end_list(struct scenario_writer *writer) {
    yaml_event_t event;
    emit(writer, &event, yaml_sequence_end_event_initialize(&event));
}

static void emit_record(struct scenario_writer *writer, const struct table_layout *layout,
                        const void *record) {
    start_mapping(writer, YAML_FLOW_MAPPING_STYLE);
    for (const struct table_field *field = layout->fields; field->key != NULL; field++) {
        uint64_t value = table_field_value(record, field);
        if (value == 0)
            continue;
        emit_scalar(writer, field->key);
        if (field->type == FIELD_STRING)
            text_add_escaped(&writer->text, trace_string(writer->symbols, (uint32_t)value));
        else
            text_printf(&writer->text, field->type == FIELD_WIDE ? "0x%" PRIx64 : "%" PRIu64,
                        value);
        emit_text(writer);
    }
    end_mapping(writer);
}

static void emit_table(struct scenario_writer *writer, enum scenario_table table) {
    const struct table_layout *layout = &table_layouts[table];
    size_t count;
    const char *records = table_records(writer->symbols, table, &count);
    if (count == 0)
        return;
    start_list(writer, layout->key);
    for (size_t i = 0; i < count; i++)
        emit_record(writer, layout, records + i * layout->record_size);
    end_list(writer);
}

static void emit_setting(struct scenario_writer *writer, const char *key, const char *value) {
    emit_scalar(writer, key);
    emit_scalar(writer, value);
}

static void emit_head(struct scenario_writer *writer, uint32_t properties) {
    yaml_event_t event;
    emit(writer, &event, yaml_stream_start_event_initialize(&event, YAML_UTF8_ENCODING));
    emit(writer, &event, yaml_document_start_event_initialize(&event, NULL, NULL, NULL, true));
    start_mapping(writer, YAML_BLOCK_MAPPING_STYLE);
    emit_scalar(writer, "version");
    text_printf(&writer->text, "%d", SCENARIO_VERSION);
    emit_text(writer);
    if (!writer->named)
        emit_setting(writer, "addresses", "true");
    if (!(properties & TRACE_TOTAL_ORDER))
        emit_setting(writer, "order", "segments");
    if (properties & TRACE_CAUSAL_ORDER)
        emit_setting(writer, "causal", "true");
    for (enum scenario_table table = 0; writer->has_tables && table < SCENARIO_TABLE_COUNT; table++)
        emit_table(writer, table);
    start_list(writer, "events");
}

static void emit_tail(struct scenario_writer *writer) {
    yaml_event_t event;
    end_list(writer);
    end_mapping(writer);
    emit(writer, &event, yaml_document_end_event_initialize(&event, true));
    emit(writer, &event, yaml_stream_end_event_initialize(&event));
}

static bool find_label(struct scenario_writer *writer, uint32_t site) {
    writer->label.count = 0;
    return text_add_label(&writer->label, writer->symbols, site);
}

static bool needs_tables(struct scenario_writer *writer) {
    const struct trace_symbols *symbols = writer->symbols;
    for (uint32_t site = 1; site < symbols->sites.count; site++)
        if (!find_label(writer, site))
            return true;
    return symbols->modules.count > 1 || symbols->globals.count > 0 ||
           symbols->source_lines.count > 0 || symbols->types.expressions.count > 0;
}

static bool emit_batch(void *state, struct trace_batch batch, struct error *error) {
    (void)error;
    struct scenario_writer *writer = state;
    for (size_t i = 0; i < batch.count; i++) {
        const struct trace_event *event = &batch.events[i];
        start_mapping(writer, YAML_BLOCK_MAPPING_STYLE);
        text_add_thread(&writer->text, event->thread, writer->symbols, writer->named);
        emit_text(writer);
        text_add_operation(&writer->text, event, writer->symbols, writer->named);
        if (!writer->has_tables && find_label(writer, event->site)) {
            text_add(&writer->text, " at ");
            text_add_word(&writer->text, text_string(&writer->label));
        } else {
            text_printf(&writer->text, " site %" PRIu32, event->site);
        }
        emit_text(writer);
        end_mapping(writer);
    }
    return true;
}

bool export_scenario(struct trace_export *export, struct error *error) {
    /* The tables come first, and are whole only after a pass. */
    if (!export_pass(export, NULL, NULL, error))
        return false;
    uint32_t properties = trace_reader_properties(export->reader);
    struct scenario_writer writer = {
        .symbols = trace_reader_symbols(export->reader),
        .named = (properties & TRACE_NAMED) != 0,
    };
    writer.has_tables = needs_tables(&writer);
    writer.failed = !yaml_emitter_initialize(&writer.emitter);
    yaml_emitter_set_output_file(&writer.emitter, export->stream);
    yaml_emitter_set_width(&writer.emitter, -1);
    yaml_emitter_set_unicode(&writer.emitter, true);

    emit_head(&writer, properties);
    bool good = export_pass(export, emit_batch, &writer, error);
    if (good)
        emit_tail(&writer);
    if (good && writer.failed && !ferror(export->stream))
        good = error_set(error, "%s: cannot write YAML: %s", export->name,
                         writer.emitter.problem != NULL ? writer.emitter.problem : "out of memory");
    yaml_emitter_delete(&writer.emitter);
    text_free(&writer.text);
    text_free(&writer.label);
    return good;
}
