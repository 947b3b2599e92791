/* The JSON report as YAML. */
#include "analyzer/report/formats/format.h"

#include "analyzer/report/json/write.h"
#include "support/vector.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <yaml.h>

/* Without quotes, readers would take the others for numbers, dates, truth values or null. */
static bool is_plain_word(const char *string) {
    static const char *const reserved[] = {"y",   "n",    "yes",   "no",  "on",
                                           "off", "true", "false", "null"};
    for (size_t i = 0; i < COUNT_OF(reserved); i++)
        if (strcasecmp(string, reserved[i]) == 0)
            return false;
    return *string >= 'a' && *string <= 'z' &&
           string[strspn(string, "abcdefghijklmnopqrstuvwxyz_-")] == '\0';
}

static void emit_scalar(yaml_emitter_t *emitter, const char *string, bool plain) {
    yaml_event_t event;
    if (yaml_scalar_event_initialize(&event, NULL, NULL, (yaml_char_t *)string, -1, true, true,
                                     plain ? YAML_PLAIN_SCALAR_STYLE
                                           : YAML_DOUBLE_QUOTED_SCALAR_STYLE))
        yaml_emitter_emit(emitter, &event);
}

/* YAML 1.1 needs a point in every real number. */
static void emit_number_or_constant(yaml_emitter_t *emitter, const json_t *value) {
    struct text text = {0};
    if (json_is_integer(value))
        text_printf(&text, "%lld", json_integer_value(value));
    else if (json_is_real(value))
        text_printf(&text, "%#.6g", json_real_value(value));
    else
        text_add(&text, json_is_true(value) ? "true" : json_is_false(value) ? "false" : "null");
    emit_scalar(emitter, text_string(&text), true);
    text_free(&text);
}

static void emit_value(yaml_emitter_t *emitter, json_t *value) {
    yaml_event_t event;
    if (json_is_object(value)) {
        yaml_mapping_start_event_initialize(&event, NULL, NULL, true, YAML_BLOCK_MAPPING_STYLE);
        yaml_emitter_emit(emitter, &event);
        for (void *at = json_object_iter(value); at; at = json_object_iter_next(value, at)) {
            const char *key = json_object_iter_key(at);
            emit_scalar(emitter, key, is_plain_word(key));
            emit_value(emitter, json_object_iter_value(at));
        }
        yaml_mapping_end_event_initialize(&event);
        yaml_emitter_emit(emitter, &event);
    } else if (json_is_array(value)) {
        yaml_sequence_start_event_initialize(&event, NULL, NULL, true, YAML_BLOCK_SEQUENCE_STYLE);
        yaml_emitter_emit(emitter, &event);
        for (size_t i = 0; i < json_array_size(value); i++)
            emit_value(emitter, json_array_get(value, i));
        yaml_sequence_end_event_initialize(&event);
        yaml_emitter_emit(emitter, &event);
    } else if (json_is_string(value)) {
        emit_scalar(emitter, json_string_value(value), is_plain_word(json_string_value(value)));
    } else {
        emit_number_or_constant(emitter, value);
    }
}

/* Never fails, so that the emitter goes on; the caller finds the error in the stream. */
static int write_bytes(void *stream, unsigned char *bytes, size_t length) {
    fwrite(bytes, 1, length, stream);
    return true;
}

static void write_yaml(FILE *stream, const struct report *report,
                       const struct report_style *style) {
    (void)style;
    yaml_emitter_t emitter;
    yaml_emitter_initialize(&emitter);
    yaml_emitter_set_output(&emitter, write_bytes, stream);
    yaml_emitter_set_unicode(&emitter, true);
    yaml_emitter_set_width(&emitter, -1);

    yaml_event_t event;
    yaml_stream_start_event_initialize(&event, YAML_UTF8_ENCODING);
    yaml_emitter_emit(&emitter, &event);
    yaml_document_start_event_initialize(&event, NULL, NULL, NULL, true);
    yaml_emitter_emit(&emitter, &event);
    json_t *document = report_to_json(report);
    emit_value(&emitter, document);
    json_decref(document);
    yaml_document_end_event_initialize(&event, true);
    yaml_emitter_emit(&emitter, &event);
    yaml_stream_end_event_initialize(&event);
    yaml_emitter_emit(&emitter, &event);
    yaml_emitter_delete(&emitter);
}

const struct report_format yaml_format = {
    .name = "yaml", .extension = "yaml", .other_extension = "yml", .write = write_yaml};
