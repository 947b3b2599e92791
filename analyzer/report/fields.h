/* Reading and building the report. The readers take any value, NULL too, and give an empty result
 * for a field that is missing or of another type. */
#ifndef SNARL_REPORT_FIELDS_H
#define SNARL_REPORT_FIELDS_H

#include "analyzer/report/json/schema.h"

#include <jansson.h>

static inline const char *string_of(const json_t *value) {
    return json_is_string(value) ? json_string_value(value) : "";
}

static inline const char *field_string(const json_t *object, const char *key) {
    return string_of(json_object_get(object, key));
}

static inline long long field_number(const json_t *object, const char *key) {
    return json_integer_value(json_object_get(object, key));
}

static inline bool field_flag(const json_t *object, const char *key) {
    return json_is_true(json_object_get(object, key));
}

static inline bool field_is(const json_t *object, const char *key, const char *expected) {
    return __builtin_strcmp(field_string(object, key), expected) == 0;
}

static inline size_t field_count(const json_t *object, const char *key) {
    return json_array_size(json_object_get(object, key));
}

/* Declares `item`, each element of the array in that field in turn. */
#define field_each(item, object, key)                                                              \
    for (json_t *item##_array = json_object_get(object, key), *(item) = NULL;                      \
         item##_array != NULL; item##_array = NULL)                                                \
        for (size_t item##_index = 0; ((item) = json_array_get(item##_array, item##_index));       \
             item##_index++)

/* Whether the array in that field has this string. */
bool field_contains(const json_t *object, const char *key, const char *string);

/* Strings for the report: they go through text_add_printable(). */
json_t *printable(const char *untrusted);
json_t *printable_format(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Takes over `value`, and does nothing if that is NULL. */
void field_set(json_t *object, const char *key, json_t *value);
void field_set_number(json_t *object, const char *key, uint64_t number);
/* Takes over `value`, and adds it to the array in that field, which it makes if need be. */
void field_append(json_t *object, const char *key, json_t *value);

/* Adds "1 event" or "12,345 events". */
void text_add_count(struct text *text, uint64_t count, const char *noun);

static inline bool is_suspected(const json_t *finding) {
    return field_is(finding, "confidence", "suspected");
}

/* A suspected finding is passed over unless it fails, or the user asks for it. */
static inline bool is_counted(const json_t *finding) {
    return !is_suspected(finding) || field_flag(finding, "fails");
}

/* The site that most likely needs the fix: of a race, the one that holds fewer locks, unless
 * only the other is in the user's code. */
const json_t *main_site(const json_t *finding);

/* A lock's label without its backquotes, such as forks+40 or mutex 3; for deallocate(). */
char *bare_label(const json_t *lock);

/* Adds a frame's "file:line:column", or what comes closest. A path below the working directory is
 * made relative to it. */
void text_add_location(struct text *text, const json_t *frame);

#endif
