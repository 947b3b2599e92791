/* ThreadSanitizer's suppression files: TYPE:PATTERN on each line. A pattern matches anywhere in a
 * function, file or module name, unless ^ or $ anchor it, and * stands for any text. */
#include "analyzer/report/policy/suppression.h"

#include "analyzer/report/fields.h"
#include "analyzer/report/policy/text_file.h"
#include "support/spelling.h"

#include <string.h>
#include <strings.h>

static bool pattern_matches(const char *pattern, const char *name) {
    if (*name == '\0' || *pattern == '\0')
        return false;
    bool at_start = *pattern == '^';
    for (pattern += at_start;; at_start = false) {
        size_t length = strcspn(pattern, "*$"), left = strlen(name);
        if (pattern[length] == '$')
            return (at_start ? left == length : left >= length) &&
                   memcmp(name + left - length, pattern, length) == 0;
        const char *found = memmem(name, left, pattern, length);
        if (found == NULL || (at_start && found != name))
            return false;
        if (pattern[length] == '\0')
            return true;
        name = found + length;
        pattern += length + 1;
    }
}

static bool ends_in(const char *start, const char *end, const char *word) {
    size_t length = strlen(word);
    return (size_t)(end - start) >= length && memcmp(end - length, word, length) == 0;
}

/* ThreadSanitizer's C++ names have parameter lists and ours do not. Gives the pattern that ends
 * where its list starts, or NULL if it has none. */
static json_t *without_parameters(const char *pattern) {
    static const char anonymous[] = "(anonymous";
    int template_depth = 0;
    for (const char *at = pattern; *at != '\0'; at++) {
        template_depth += (*at == '<' && !ends_in(pattern, at, "operator") &&
                           !ends_in(pattern, at, "operator<")) -
                          (*at == '>' && template_depth > 0);
        if (*at != '(' || template_depth > 0 || strncmp(at, anonymous, strlen(anonymous)) == 0 ||
            ends_in(pattern, at, "operator"))
            continue;
        int length = (int)(at - pattern);
        bool names_something = strspn(pattern, "^*") < (size_t)length;
        return names_something ? printable_format("%.*s$", length, pattern) : NULL;
    }
    return NULL;
}

static bool matches_frame(const json_t *rule, const json_t *frame) {
    const char *pattern = field_string(rule, "pattern");
    const char *function = field_string(frame, "function"), *module = field_string(frame, "module");
    return pattern_matches(pattern, function) ||
           pattern_matches(field_string(rule, "bare"), function) ||
           pattern_matches(pattern, field_string(frame, "file")) ||
           pattern_matches(pattern, module) || pattern_matches(pattern, basename(module));
}

static bool matches_stack(const json_t *rule, const json_t *place) {
    field_each (frame, place, "stack")
        if (matches_frame(rule, frame))
            return true;
    return false;
}

static const json_t *top_frame(const json_t *place) {
    return json_array_get(json_object_get(place, "stack"), 0);
}

static bool matches_some_side(const json_t *rule, const json_t *finding) {
    field_each (side, finding, "sides")
        if (matches_stack(rule, side))
            return true;
    return false;
}

static bool matches_global(const json_t *rule, const json_t *finding) {
    const json_t *memory = json_object_get(finding, "memory");
    const char *pattern = field_string(rule, "pattern");
    return pattern_matches(pattern, field_string(memory, "name")) ||
           pattern_matches(pattern, basename(field_string(memory, "module")));
}

static bool matches_race(const json_t *rule, const json_t *finding) {
    return field_is(finding, "kind", "data-race") &&
           (matches_some_side(rule, finding) || matches_global(rule, finding));
}

static bool matches_race_top(const json_t *rule, const json_t *finding) {
    if (!field_is(finding, "kind", "data-race"))
        return false;
    field_each (side, finding, "sides")
        if (matches_frame(rule, top_frame(side)))
            return true;
    return false;
}

/* A report of a lock cycle also shows where each lock of the cycle was taken. */
static bool matches_deadlock(const json_t *rule, const json_t *finding) {
    if (!field_is(finding, "kind", "potential-deadlock") && !field_is(finding, "kind", "deadlock"))
        return false;
    field_each (side, finding, "sides")
        field_each (held, side, "held")
            if (matches_stack(rule, json_object_get(held, "taken")))
                return true;
    return matches_some_side(rule, finding);
}

static bool matches_mutex(const json_t *rule, const json_t *finding) {
    bool is_misuse = field_is(finding, "kind", "double-lock") ||
                     field_is(finding, "kind", "bad-unlock") ||
                     field_is(finding, "kind", "lock-leak");
    const json_t *lock =
        json_object_get(json_array_get(json_object_get(finding, "sides"), 0), "lock");
    return is_misuse &&
           (matches_some_side(rule, finding) ||
            pattern_matches(field_string(rule, "pattern"), field_string(lock, "name")));
}

/* A thread that nobody joined is the one misuse that concerns no object. */
static bool matches_thread(const json_t *rule, const json_t *finding) {
    return field_is(finding, "kind", "api-misuse") && json_object_get(finding, "memory") == NULL &&
           matches_some_side(rule, finding);
}

static bool matches_call_from_library(const json_t *rule, const json_t *finding) {
    const char *pattern = field_string(rule, "pattern");
    field_each (side, finding, "sides") {
        const char *module = field_string(top_frame(side), "module");
        if (pattern_matches(pattern, module) || pattern_matches(pattern, basename(module)))
            return true;
    }
    return false;
}

static const struct type {
    const char *name;
    bool (*matches)(const json_t *rule, const json_t *finding); /* NULL if we find no such bug */
} types[] = {
    {"race", matches_race},
    {"race_top", matches_race_top},
    {"deadlock", matches_deadlock},
    {"mutex", matches_mutex},
    {"thread", matches_thread},
    {"called_from_lib", matches_call_from_library},
    {"signal", NULL},
};

static const struct type *find_type(const char *name, struct error *error) {
    struct spelling spelling = {.word = name};
    for (const struct type *type = types; type < types + COUNT_OF(types); type++) {
        if (strcasecmp(type->name, name) == 0)
            return type;
        spelling_consider(&spelling, type->name);
    }
    if (spelling.nearest != NULL)
        error_format(error, "unknown type '%s'; did you mean '%s'?", name, spelling.nearest);
    else
        error_format(error,
                     "unknown type '%.80s'; the types are race, race_top, deadlock, mutex, thread, "
                     "called_from_lib and signal",
                     name);
    return NULL;
}

static void add_clues(const json_t *rule, struct clues *clues, size_t owner) {
    static const char *const keys[] = {"pattern", "bare"};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        const char *pattern = field_string(rule, keys[i]);
        if (*pattern != '\0')
            clues_add(clues, owner, pattern, strcspn(pattern, "$"), "^*");
    }
}

struct reading {
    const char *path;
    suppressions *all;
};

static bool take_line(void *context, char *line, size_t number, struct error *error) {
    const struct reading *reading = context;
    if (strchr(line, ':') == NULL)
        return error_set(error, "expected TYPE:PATTERN, such as race:update_stats, not '%.80s'",
                         line);
    const struct type *type = find_type(trim(strsep(&line, ":")), error);
    if (type == NULL)
        return false;
    const char *pattern = trim(line);
    if (*pattern == '\0')
        return error_set(error, "'%s:' has no pattern; '%s:*' would match everything", type->name,
                         type->name);
    if (type->matches == NULL)
        return true;
    json_t *rule = json_object();
    field_set(rule, "pattern", printable(pattern));
    field_set(rule, "bare", without_parameters(pattern));
    char *description = format_string("%s:%zu: %s:%s", reading->path, number, type->name, pattern);
    vector_push(reading->all,
                (struct suppression){type->matches, add_clues, rule, description, false});
    return true;
}

bool tsan_suppressions_read(const char *path, suppressions *all, struct error *error) {
    return text_file_each_line(path, take_line, &(struct reading){path, all}, error);
}
