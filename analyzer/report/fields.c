#include "analyzer/report/fields.h"

#include <limits.h>
#include <string.h>
#include <unistd.h>

bool field_contains(const json_t *object, const char *key, const char *string) {
    field_each (item, object, key)
        if (strcmp(string_of(item), string) == 0)
            return true;
    return false;
}

json_t *printable(const char *untrusted) {
    struct text text = {0};
    text_add_printable(&text, untrusted);
    json_t *string = json_stringn_nocheck(text_string(&text), text.count);
    text_free(&text);
    return string;
}

json_t *printable_format(const char *format, ...) {
    struct text text = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&text, format, arguments);
    va_end(arguments);
    json_t *string = printable(text_string(&text));
    text_free(&text);
    return string;
}

void field_set(json_t *object, const char *key, json_t *value) {
    if (value != NULL)
        json_object_set_new_nocheck(object, key, value);
}

void field_set_number(json_t *object, const char *key, uint64_t number) {
    field_set(object, key, json_integer(number > INT64_MAX ? INT64_MAX : (json_int_t)number));
}

void field_append(json_t *object, const char *key, json_t *value) {
    if (!json_is_array(json_object_get(object, key)))
        field_set(object, key, json_array());
    json_array_append_new(json_object_get(object, key), value);
}

void text_add_count(struct text *text, uint64_t count, const char *noun) {
    uint64_t scale = 1;
    while (count / scale >= 1000)
        scale *= 1000;
    text_printf(text, "%u", (unsigned)(count / scale));
    for (scale /= 1000; scale > 0; scale /= 1000)
        text_printf(text, ",%03u", (unsigned)(count / scale % 1000));
    text_printf(text, " %s%s", noun, plural(count));
}

const json_t *main_site(const json_t *finding) {
    const json_t *sides = json_object_get(finding, "sides");
    bool second = field_is(finding, "kind", "data-race") && field_count(finding, "sites") == 2 &&
                  field_count(json_array_get(sides, 1), "held") <
                      field_count(json_array_get(sides, 0), "held");
    const json_t *sites = json_object_get(finding, "sites"),
                 *other = json_array_get(sites, !second);
    const json_t *own = json_object_get(json_array_get(sides, second), "site");
    if (field_flag(own, "system") && other != NULL && !field_flag(other, "system"))
        return other;
    return json_array_get(sites, second);
}

char *bare_label(const json_t *lock) {
    const char *label = field_string(lock, "label");
    int length = (int)strlen(label);
    bool is_quoted = length >= 2 && label[0] == '`' && label[length - 1] == '`';
    return format_string("%.*s", length - 2 * is_quoted, label + is_quoted);
}

static const char *below_working_directory(const char *path) {
    static char directory[PATH_MAX];
    if (directory[0] == '\0' && getcwd(directory, sizeof directory) == NULL)
        return path;
    const char *relative = path_below(directory, path);
    return relative != NULL ? relative : path;
}

void text_add_location(struct text *text, const json_t *frame) {
    const char *file = field_string(frame, "file"), *module = field_string(frame, "module");
    long long line = field_number(frame, "line"), column = field_number(frame, "column");
    if (*file != '\0') {
        text_add(text, below_working_directory(file));
        if (line > 0)
            text_printf(text, ":%lld", line);
        if (line > 0 && column > 0)
            text_printf(text, ":%lld", column);
    } else if (*module != '\0') {
        text_printf(text, "%s+%s", basename(module), field_string(frame, "offset"));
    } else if (json_is_integer(json_object_get(frame, "line"))) {
        text_printf(text, "location %lld", line);
    } else {
        const char *function = field_string(frame, "function");
        text_add(text, *function != '\0' ? function : "an unknown place");
    }
}
