#include "analyzer/report/json/write.h"

#include "support/map.h"

#include <inttypes.h>

/* `written` has the objects by their structure's address, so that what is shared stays so. */
static void add_fields(struct map *written, json_t *object, const void *structure,
                       const struct layout *layout);

static json_t *write_object(struct map *written, const void *structure,
                            const struct layout *layout) {
    json_t *object = map_get_pointer(written, (uintptr_t)structure);
    if (object != NULL)
        return json_incref(object);
    object = json_object();
    add_fields(written, object, structure, layout);
    map_put(written, (uintptr_t)structure, (uintptr_t)object);
    return object;
}

static json_t *write_number(uint64_t number, unsigned options) {
    if (options & (AS_ADDRESS | AS_HASH))
        return json_sprintf(options & AS_HASH ? "%016" PRIx64 : "0x%" PRIx64, number);
    if (options & AS_BOOL)
        return json_boolean(number);
    return json_integer(number > INT64_MAX ? INT64_MAX : (json_int_t)number);
}

static json_t *write_list(struct map *written, const any_list *list, const struct field *field) {
    json_t *array = json_array();
    for (size_t i = field->options & FLAT ? 1 : 0; i < list->count; i++)
        json_array_append_new(array, field->layout != NULL
                                         ? write_object(written, list->items[i], field->layout)
                                         : json_string_nocheck(list->items[i]));
    return array;
}

static bool is_empty(const void *member, const struct field *field) {
    switch (field->type) {
    case FIELD_STRING:
    case FIELD_OBJECT:
        return *(const void *const *)member == NULL;
    case FIELD_NUMBER:
        /* A hash of 32 bits is only the id of a finding that was stored without one. */
        return *(const uint64_t *)member <= (field->options & AS_HASH ? UINT32_MAX : 0);
    case FIELD_OPTIONAL:
        return !((const struct optional *)member)->is_known;
    case FIELD_BOOL:
        return !*(const bool *)member;
    case FIELD_BIT:
        return !(*(const unsigned *)member & field->bit);
    case FIELD_ENUM:
        return *field->name_at(*(const unsigned *)member) == '\0';
    case FIELD_STRINGS:
    case FIELD_OBJECTS:
        return ((const any_list *)member)->count == (field->options & FLAT ? 1 : 0);
    default:
        return false;
    }
}

static json_t *write_value(struct map *written, const void *member, const struct field *field) {
    switch (field->type) {
    case FIELD_STRING:
        return json_string_nocheck(*(const char *const *)member);
    case FIELD_NUMBER:
        return write_number(*(const uint64_t *)member, field->options);
    case FIELD_OPTIONAL:
        return write_number(((const struct optional *)member)->value, field->options);
    case FIELD_REAL:
        return json_real(*(const double *)member);
    case FIELD_BOOL:
    case FIELD_BIT:
        return json_boolean(!is_empty(member, field));
    case FIELD_ENUM:
        return json_string_nocheck(field->name_at(*(const unsigned *)member));
    case FIELD_OBJECT:
        return write_object(written, *(const void *const *)member, field->layout);
    case FIELD_GROUP:
        return structure_to_json(member, field->layout);
    case FIELD_COUNT:
        return write_number(((const any_list *)member)->count, 0);
    default:
        return write_list(written, member, field);
    }
}

static void add_fields(struct map *written, json_t *object, const void *structure,
                       const struct layout *layout) {
    for (const struct field *field = layout->fields; field->key != NULL; field++) {
        const void *member = (const char *)structure + field->offset;
        if (field->options & FLAT && field->type == FIELD_OBJECT) {
            add_fields(written, object, *(const void *const *)member, field->layout);
            continue;
        }
        if (field->options & FLAT)
            add_fields(written, object, ((const any_list *)member)->items[0], field->layout);
        if (!(field->options & (OMITTED | NULLABLE)) || !is_empty(member, field))
            json_object_set_new_nocheck(object, field->key, write_value(written, member, field));
        else if (field->options & NULLABLE)
            json_object_set_new_nocheck(object, field->key, json_null());
    }
}

static json_t *with_fields(json_t *object, const void *structure, const struct layout *layout) {
    struct map written = {0};
    add_fields(&written, object, structure, layout);
    map_free(&written);
    return object;
}

json_t *structure_to_json(const void *structure, const struct layout *layout) {
    return with_fields(json_object(), structure, layout);
}

json_t *report_to_json(const struct report *report) {
    return with_fields(json_pack("{si s{ss ss} sb}", "schema", REPORT_SCHEMA, "tool", "name",
                                 "snarl", "version", report->version, "complete",
                                 report_is_complete(report)),
                       report, &report_layout);
}
