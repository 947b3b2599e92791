#include "analyzer/report/json/read.h"

#include "analyzer/report/json/schema.h"
#include "analyzer/report/text_file.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

/* The lock trees are the deepest part of a report. */
enum { SIZE_LIMIT_MEBIBYTES = 1024, DEPTH_LIMIT = 256 };

struct reader {
    struct report *report;
    struct text place; /* of the value being read: findings[2].sides[0] */
    unsigned depth;
    struct error flaw;
};

static bool refuse(struct reader *reader, const char *expected) {
    return error_set(&reader->flaw, "%.200s is not %s", text_string(&reader->place), expected);
}

static bool read_fields(struct reader *reader, const json_t *object, void *structure,
                        const struct layout *layout);

/* In all that follows, NULL stands for a missing value. */
static bool read_object(struct reader *reader, const json_t *object, void **structure,
                        const struct layout *layout) {
    struct report *report = reader->report;
    *structure = layout == &frame_layout ? report_add_frame(report, (struct frame){0})
                 : layout == &process_layout
                     ? report_add_process(report, (struct process_account){0})
                     : arena_allocate(&report->arena, 1, layout->size);
    return read_fields(reader, object, *structure, layout);
}

static bool read_string(struct reader *reader, const json_t *value, const char **string) {
    *string = arena_printf(&reader->report->arena, "%s", or_empty(json_string_value(value)));
    return value == NULL || json_is_string(value) || refuse(reader, "a string");
}

static bool read_number(struct reader *reader, const json_t *value, uint64_t *number,
                        unsigned options) {
    if (value == NULL)
        return true;
    if (options & AS_BOOL) {
        *number = json_is_true(value);
        return json_is_boolean(value) || refuse(reader, "true or false");
    }
    if (options & (AS_ADDRESS | AS_HASH)) {
        const char *digits = or_empty(json_string_value(value));
        char *end;
        *number = strtoull(digits, &end, 16);
        return (end > digits && *end == '\0') || refuse(reader, "a string of hexadecimal digits");
    }
    *number = (uint64_t)json_integer_value(value);
    return (json_is_integer(value) && json_integer_value(value) >= 0) ||
           refuse(reader, "a whole number from 0 up");
}

static bool read_enum(struct reader *reader, const json_t *value, unsigned *member,
                      const struct field *field) {
    for (*member = 0; value != NULL && field->name_at(*member) != NULL; ++*member)
        if (strcmp(field->name_at(*member), or_empty(json_string_value(value))) == 0)
            return true;
    return value == NULL || refuse(reader, "one that this snarl knows");
}

static bool read_list(struct reader *reader, const json_t *array, any_list *list,
                      const struct layout *layout) {
    if (array != NULL && !json_is_array(array))
        return refuse(reader, "a list");
    size_t length = reader->place.count;
    for (size_t i = 0; i < json_array_size(array); i++) {
        text_printf(&reader->place, "[%zu]", i);
        const json_t *value = json_array_get(array, i);
        const char *string = NULL;
        void *structure = NULL;
        if (layout != NULL ? !read_object(reader, value, &structure, layout)
                           : !read_string(reader, value, &string))
            return false;
        list_add(&reader->report->arena, list, layout != NULL ? structure : (void *)string);
        reader->place.count = length;
    }
    return true;
}

static bool read_value(struct reader *reader, const json_t *value, void *member,
                       const struct field *field) {
    uint64_t truth = false;
    switch (field->type) {
    case FIELD_STRING:
        return read_string(reader, value, member);
    case FIELD_NUMBER:
        return read_number(reader, value, member, field->options);
    case FIELD_OPTIONAL:
        ((struct optional *)member)->is_known = true;
        return read_number(reader, value, &((struct optional *)member)->value, field->options);
    case FIELD_REAL:
        *(double *)member = json_number_value(value);
        return value == NULL || json_is_number(value) || refuse(reader, "a number");
    case FIELD_BOOL:
        *(bool *)member = json_is_true(value);
        return read_number(reader, value, &truth, AS_BOOL);
    case FIELD_BIT:
        *(unsigned *)member |= json_is_true(value) ? field->bit : 0;
        return read_number(reader, value, &truth, AS_BOOL);
    case FIELD_ENUM:
        return read_enum(reader, value, member, field);
    case FIELD_OBJECT:
        return read_object(reader, value, member, field->layout);
    case FIELD_GROUP:
        return read_fields(reader, value, member, field->layout);
    case FIELD_COUNT:
        return true;
    default:
        return read_list(reader, value, member, field->layout);
    }
}

static bool read_field(struct reader *reader, const json_t *object, void *member,
                       const struct field *field) {
    if (field->options & FLAT && field->type == FIELD_OBJECT)
        return read_object(reader, object, member, field->layout);
    if (field->options & FLAT) {
        void *first;
        if (!read_object(reader, object, &first, field->layout))
            return false;
        list_add(&reader->report->arena, (any_list *)member, first);
    }
    const json_t *value = json_object_get(object, field->key);
    value = json_is_null(value) ? NULL : value;
    size_t length = reader->place.count;
    if (value == NULL && field->options & REQUIRED)
        return error_set(&reader->flaw, "%.*s has no \"%s\"", length > 0 ? (int)length : 2,
                         length > 0 ? reader->place.items : "it", field->key);
    if (value == NULL && field->options & (OMITTED | NULLABLE))
        return true;
    text_printf(&reader->place, "%s%s", length > 0 ? "." : "", field->key);
    bool is_read = read_value(reader, value, member, field);
    reader->place.count = length;
    return is_read;
}

static bool read_fields(struct reader *reader, const json_t *object, void *structure,
                        const struct layout *layout) {
    if (object != NULL && !json_is_object(object))
        return refuse(reader, "an object");
    if (++reader->depth > DEPTH_LIMIT)
        return error_set(&reader->flaw, "it is nested too deeply");
    for (const struct field *field = layout->fields; field->key != NULL; field++)
        if (!read_field(reader, object, (char *)structure + field->offset, field))
            return false;
    reader->depth--;
    return true;
}

static bool check_findings(const finding_list *findings, struct error *flaw) {
    list_each (finding, findings) {
        if (!is_finding_id(finding->id))
            return error_set(flaw, "a finding has no \"id\" of eight hexadecimal digits");
        if (finding->hash == 0)
            finding->hash = strtoull(finding->id, NULL, 16);
        finding_rank(finding);
    }
    return true;
}

static bool check_shard(const struct report *report, struct error *flaw) {
    if (report->shard->index < 1 || report->shard->index > report->shard->count)
        return error_set(flaw, "its \"shard\" has no \"index\" from 1 to its \"count\"");
    list_each (trace, &report->traces)
        if (trace->fingerprint == NULL)
            return error_set(flaw, "it is a shard, but its trace has no \"fingerprint\"");
    return report->traces.count > 0 || error_set(flaw, "it is a shard, but names no trace");
}

static bool read_report(struct reader *reader, const json_t *document) {
    struct report *report = reader->report;
    struct error *flaw = &reader->flaw;
    const json_t *complete = json_object_get(document, "complete");
    if (!json_is_integer(json_object_get(document, "schema")))
        return error_set(flaw, "it has no \"schema\" that is a whole number");
    if (!json_is_boolean(complete))
        return error_set(flaw, "it does not say whether it is \"complete\"");
    if (!read_fields(reader, document, report, &report_layout))
        return false;
    const json_t *version = json_object_get(json_object_get(document, "tool"), "version");
    report->version = arena_printf(&report->arena, "%s", or_empty(json_string_value(version)));
    if (json_is_false(complete) && report_is_complete(report))
        list_add(&report->arena, &report->incomplete,
                 "The report does not say why it is incomplete.");
    /* Reports of the first release called a failed run complete. */
    if (json_is_true(complete))
        list_each (trace, &report->traces)
            report_note_ending(report, trace);
    return check_findings(&report->findings, flaw) &&
           (report->suppressed == NULL || check_findings(&report->suppressed->findings, flaw)) &&
           (report->baseline == NULL || check_findings(&report->baseline->known, flaw)) &&
           (report->shard == NULL || check_shard(report, flaw));
}

static struct report *report_from_json(const json_t *document, const char *path,
                                       struct error *error) {
    const json_t *schema = json_object_get(document, "schema");
    if (json_is_integer(schema) && json_integer_value(schema) != REPORT_SCHEMA) {
        error_format(error, "%s: a report of schema %lld, but this snarl reads schema %d", path,
                     json_integer_value(schema), REPORT_SCHEMA);
        return NULL;
    }
    struct reader reader = {.report = report_new()};
    bool is_read = read_report(&reader, document);
    text_free(&reader.place);
    if (is_read)
        return reader.report;
    error_format(error, "%s: not a JSON report of snarl: %.900s", path, reader.flaw.message);
    report_free(reader.report);
    return NULL;
}

struct report *report_read(const char *path, struct error *error) {
    struct text text;
    if (!text_file_read(path, SIZE_LIMIT_MEBIBYTES, &text, error))
        return NULL;
    json_error_t cause;
    json_t *document = json_loadb(text.items, text.count, JSON_REJECT_DUPLICATES, &cause);
    if (text.count == 0)
        error_format(error, "%s: is empty; did the analysis that should write it fail?", path);
    else if (document == NULL)
        error_format(error, "%s:%d:%d: not a JSON report: %s", path, cause.line, cause.column,
                     cause.text);
    text_free(&text);
    struct report *report = document != NULL ? report_from_json(document, path, error) : NULL;
    json_decref(document);
    return report;
}
