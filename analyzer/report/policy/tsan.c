#include "analyzer/report/policy/tsan.h"

#include "analyzer/report/text_file.h"
#include "support/spelling.h"

#include <string.h>
#include <strings.h>

struct rule {
    const struct type *type;
    const char *pattern;
    const char *bare; /* the pattern without its parameter list, if it has one; else NULL */
};

/* Each piece between stars is taken where it first occurs, even the one before a $. */
static bool pattern_matches(const char *pattern, const char *name) {
    if (pattern == NULL || name == NULL || *name == '\0')
        return false;
    bool at_start = *pattern == '^';
    for (pattern += at_start;; at_start = false) {
        size_t length = strcspn(pattern, "*$");
        const char *found = memmem(name, strlen(name), pattern, length);
        if (found == NULL || (at_start && found != name))
            return false;
        name = found + length;
        pattern += length;
        if (*pattern != '*')
            return *pattern == '\0' || *name == '\0';
        pattern += strspn(pattern, "*");
        if (*pattern == '$')
            return true;
    }
}

static bool ends_in(const char *start, const char *end, const char *word) {
    size_t length = strlen(word);
    return (size_t)(end - start) >= length && memcmp(end - length, word, length) == 0;
}

/* The pattern that ends where its parameter list starts, or NULL if it has none. */
static const char *without_parameters(struct arena *arena, const char *pattern) {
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
        return names_something ? arena_printf(arena, "%.*s$", length, pattern) : NULL;
    }
    return NULL;
}

/* Scenarios, and traces and reports of version 1, have neither signatures nor relative files. */
static bool may_lack_parameters(const struct frame *frame) {
    return frame->signature == NULL && frame->relative_file == NULL &&
           (frame->file != NULL || !frame->is_system);
}

static bool matches_frame(const struct rule *rule, const struct frame *frame) {
    return pattern_matches(rule->pattern,
                           frame->signature != NULL ? frame->signature : frame->function) ||
           (may_lack_parameters(frame) && pattern_matches(rule->bare, frame->function)) ||
           pattern_matches(rule->pattern, frame->file) ||
           pattern_matches(rule->pattern, frame->module);
}

static const struct frame *top_frame(const struct side_account *side) {
    return side->stack.count > 0 ? side->stack.items[0] : side->site;
}

/* Of a bad unlock, ThreadSanitizer does not show where the lock was taken. */
static bool matches_stacks(const struct rule *rule, const struct candidate *candidate) {
    list_each (side, &candidate->instance->account->sides) {
        frame_list frames = candidate_frames(candidate, side->stack);
        list_each (frame, &frames)
            if (matches_frame(rule, frame))
                return true;
        const struct frame *call = top_frame(side);
        if (side->role == SIDE_CALL && call->is_system &&
            strstr(or_empty(call->function), "unlock"))
            break;
    }
    return false;
}

static bool matches_race(const struct rule *rule, const struct candidate *candidate) {
    const struct memory *memory = candidate->instance->account->memory;
    return matches_stacks(rule, candidate) || (memory != NULL && !candidate->hides_subject &&
                                               (pattern_matches(rule->pattern, memory->name) ||
                                                pattern_matches(rule->pattern, memory->module)));
}

static bool matches_top(const struct rule *rule, const struct candidate *candidate) {
    list_each (side, &candidate->instance->account->sides)
        if (matches_frame(rule, top_frame(side)))
            return true;
    return false;
}

static bool matches_mutex(const struct rule *rule, const struct candidate *candidate) {
    list_each (side, &candidate->instance->account->sides)
        if (side->lock != NULL && !candidate->hides_subject &&
            pattern_matches(rule->pattern, side->lock->name))
            return true;
    return matches_stacks(rule, candidate);
}

/* A thread that nobody joined is the one misuse that concerns no object. */
static bool matches_thread(const struct rule *rule, const struct candidate *candidate) {
    return candidate->instance->account->memory == NULL && matches_stacks(rule, candidate);
}

/* ThreadSanitizer ignores the functions that the library calls, not its instrumented accesses. The
 * frame of such a function has the caller's module, and no file. */
static bool matches_call_from(const struct rule *rule, const struct candidate *candidate) {
    list_each (side, &candidate->instance->account->sides) {
        const struct frame *top = top_frame(side);
        bool is_call = side->access == NULL || side->access->kind == ACCESS_FREE ||
                       side->access->kind == ACCESS_CALL || top->is_plain ||
                       (top->is_system && top->file == NULL);
        if (is_call && pattern_matches(rule->pattern, top->module))
            return true;
    }
    return false;
}

static const struct type {
    const char *name;
    const char *applies_to; /* the `tsan_type` of the kinds; NULL for all */
    bool (*matches)(const struct rule *rule, const struct candidate *candidate);
} types[] = {
    {"race", "race", matches_race},
    {"race_top", "race", matches_top},
    {"deadlock", "deadlock", matches_stacks},
    {"mutex", "mutex", matches_mutex},
    {"thread", "thread", matches_thread},
    {"called_from_lib", NULL, matches_call_from},
    {"signal", "signal", NULL},
};

static bool matches(const void *any_rule, const struct candidate *candidate) {
    const struct rule *rule = any_rule;
    const char *wanted = rule->type->applies_to;
    const char *type = or_empty(finding_kinds[candidate->instance->kind].tsan_type);
    return (wanted == NULL || strcmp(wanted, type) == 0) && rule->type->matches(rule, candidate);
}

static const struct type *find_type(const char *name, struct error *error) {
    struct spelling spelling = {.word = name};
    for (const struct type *type = types; type < types + COUNT_OF(types); type++) {
        if (strcasecmp(type->name, name) == 0)
            return type;
        spelling_consider(&spelling, type->name);
    }
    error_format(error, "unknown type '%.80s'; %s", name,
                 spelling_hint(&spelling, "the types are race, race_top, deadlock, mutex, thread, "
                                          "called_from_lib and signal"));
    return NULL;
}

static void index_pattern(struct suppressions *suppressions, const char *pattern) {
    if (pattern != NULL)
        substring_index_add(&suppressions->index, suppressions->all.count, pattern,
                            strcspn(pattern, "$"), "^*");
}

struct reading {
    const char *origin;
    struct suppressions *suppressions;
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
    struct suppressions *suppressions = reading->suppressions;
    struct arena *arena = &suppressions->arena;
    struct rule rule = {type, arena_printf(arena, "%s", pattern),
                        without_parameters(arena, pattern)};
    index_pattern(suppressions, rule.pattern);
    index_pattern(suppressions, rule.bare);
    const char *description =
        arena_printf(arena, "%s:%zu: %s:%s", reading->origin, number, type->name, pattern);
    vector_push(&suppressions->all,
                (struct suppression){matches, arena_new(arena, rule), description, false, NULL});
    return true;
}

bool tsan_rules_read(struct suppressions *suppressions, const char *path, struct error *error) {
    return text_file_each_line(path, take_line, &(struct reading){path, suppressions}, error);
}

bool tsan_rule_add(struct suppressions *suppressions, const struct recorded_rule *rule,
                   struct error *error) {
    char *line = copy_string(rule->text);
    size_t first = suppressions->all.count;
    bool good = take_line(&(struct reading){rule->origin, suppressions}, line, rule->line, error);
    for (size_t i = first; i < suppressions->all.count; i++)
        suppressions->all.items[i].holds_in = rule->holds_in;
    deallocate(line);
    return good;
}
