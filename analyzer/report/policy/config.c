#include "analyzer/report/policy/config.h"

#include "analyzer/report/policy/glob_rule.h"
#include "analyzer/report/policy/names.h"
#include "analyzer/report/policy/tsan.h"
#include "analyzer/report/text_file.h"
#include "support/spelling.h"
#include "support/text.h"
#include "traceformat/document.h"

#include <fnmatch.h>
#include <string.h>

#define VERSION "1"

enum { DEPTH_LIMIT = 16 };

struct reader {
    struct document document;
    struct policy *policy;
    struct config *config;
    struct text words; /* of the setting that is being read */
    /* Of the suppression that is being read: */
    struct glob_rule rule;
    struct text description;
    const char *reason;
};

/* `read` starts at the first event of the value, and stops at its last. */
struct key {
    const char *name; /* NULL ends a list */
    bool (*read)(struct reader *reader, const struct key *key);
    enum rule_key globs; /* where those of a suppression go; else RULE_KEYS */
};

static char *path_from_file(const struct reader *reader, const char *path) {
    const char *file = reader->config->path;
    return format_string("%.*s%s", *path == '/' ? 0 : (int)(basename(file) - file), file, path);
}

static bool is_empty(const struct document *document) {
    return document_at(document, YAML_SCALAR_EVENT) &&
           (document->event.data.scalar.length == 0 || document_at_null(document));
}

/* The current scalar, which the caller may change; else NULL, with an error that names `what`. */
static char *take_text(struct document *document, const char *what) {
    const yaml_event_t *event = &document->event;
    if (event->type != YAML_SCALAR_EVENT)
        document_fail(document, "%s must be plain text, not a %s", what,
                      event->type == YAML_SEQUENCE_START_EVENT ? "list" : "mapping");
    else if (is_empty(document))
        document_fail(document, "%s is empty%s", what,
                      event->data.scalar.length > 0 ? "; text that YAML takes for null needs quotes"
                                                    : "");
    else if (strlen((char *)event->data.scalar.value) != event->data.scalar.length)
        document_fail(document, "%s holds a NUL", what);
    else
        return (char *)event->data.scalar.value;
    return NULL;
}

static const struct key *find_key(struct document *document, const struct key *keys) {
    const char *name = take_text(document, "a key");
    if (name == NULL)
        return NULL;
    char *canonical = canonical_word(copy_string(name));
    const struct key *key = keys;
    while (key->name != NULL && strcmp(key->name, canonical) != 0)
        key++;
    deallocate(canonical);
    if (key->name != NULL)
        return key;
    struct spelling spelling = {.word = name};
    struct text all = {0};
    for (key = keys; key->name != NULL; key++) {
        spelling_consider(&spelling, key->name);
        text_printf(&all, "%s%s", key == keys ? "the keys here are " : ", ", key->name);
    }
    document_fail(document, "unknown key '%.80s'; %s", name, spelling_hint(&spelling, all.items));
    text_free(&all);
    return NULL;
}

static bool read_mapping(struct reader *reader, const struct key *keys) {
    struct document *document = &reader->document;
    if (!document_expect(document, YAML_MAPPING_START_EVENT,
                         "'KEY: VALUE', with a space after the colon"))
        return false;
    for (uint32_t seen = 0; document_advance(document);) {
        if (document_at(document, YAML_MAPPING_END_EVENT))
            return true;
        const struct key *key = find_key(document, keys);
        if (key == NULL)
            return false;
        uint32_t bit = UINT32_C(1) << (key - keys);
        if (seen & bit)
            return document_fail(document, "'%s' is given twice", key->name);
        seen |= bit;
        /* Null means unset, but a rule without one of its keys would suppress more. */
        if (!document_advance(document) ||
            ((!is_empty(document) || key->globs != RULE_KEYS) && !key->read(reader, key)))
            return false;
    }
    return false;
}

/* Calls `read` for each item of a list, or for a lone value. */
static bool read_each(struct reader *reader, const struct key *key,
                      bool (*read)(struct reader *, const struct key *)) {
    struct document *document = &reader->document;
    if (!document_at(document, YAML_SEQUENCE_START_EVENT))
        return read(reader, key);
    while (document_advance(document)) {
        if (document_at(document, YAML_SEQUENCE_END_EVENT))
            return true;
        if (!read(reader, key))
            return false;
    }
    return false;
}

static bool check_kind(const struct document *document, const char *glob) {
    struct spelling spelling = {.word = glob};
    for (int kind = 0; kind < FINDING_KIND_COUNT; kind++)
        if (fnmatch(glob, finding_kinds[kind].name, 0) == 0)
            return true;
    for (int kind = 0; kind < FINDING_KIND_COUNT; kind++)
        spelling_consider(&spelling, finding_kinds[kind].name);
    return document_fail(
        document, "unknown kind '%.80s'; %s", glob,
        spelling_hint(&spelling, "one is 'data-race', and snarl.yaml(5) lists them all"));
}

static bool read_glob(struct reader *reader, const struct key *key) {
    char *glob = take_text(&reader->document, key->name);
    if (glob == NULL)
        return false;
    if (key->globs == BY_ID)
        lower_case(glob);
    if (key->globs == BY_KIND && !check_kind(&reader->document, canonical_word(glob)))
        return false;
    struct arena *arena = &reader->policy->suppressions.arena;
    string_list *globs = &reader->rule.globs[key->globs];
    text_printf(&reader->description, "%s %s", globs->count > 0 ? " or" : "", glob);
    list_add(arena, globs, arena_printf(arena, "%s", glob));
    return true;
}

/* An empty list must not pass for a key that is not there, which allows everything. */
static bool read_globs(struct reader *reader, const struct key *key) {
    text_printf(&reader->description, "%s%s", reader->description.count > 0 ? ", " : "", key->name);
    return read_each(reader, key, read_glob) &&
           (reader->rule.globs[key->globs].count > 0 ||
            document_fail(&reader->document, "%s is empty", key->name));
}

static bool read_reason(struct reader *reader, const struct key *key) {
    char *reason = take_text(&reader->document, key->name);
    if (reason == NULL)
        return false;
    for (char *newline = reason; (newline = strchr(newline, '\n')) != NULL;)
        *newline = ' ';
    reader->reason = arena_printf(&reader->policy->suppressions.arena, " (%s)", trim(reason));
    return true;
}

static bool read_suppression(struct reader *reader, const struct key *key) {
    (void)key;
    static const struct key keys[] = {
        {"id", read_globs, BY_ID},
        {"kind", read_globs, BY_KIND},
        {"function", read_globs, BY_FUNCTION},
        {"file", read_globs, BY_FILE},
        {"module", read_globs, BY_MODULE},
        {"variable", read_globs, BY_VARIABLE},
        {"lock", read_globs, BY_LOCK},
        {"reason", read_reason, RULE_KEYS},
        {0},
    };
    const struct document *document = &reader->document;
    size_t line = document_line(document);
    reader->rule = (struct glob_rule){0};
    reader->description.count = 0;
    reader->reason = "";
    if (!read_mapping(reader, keys))
        return false;
    struct suppressions *suppressions = &reader->policy->suppressions;
    return glob_rule_add(suppressions, &reader->rule,
                         arena_printf(&suppressions->arena, "%s:%zu: %s%s", reader->config->path,
                                      line, text_string(&reader->description), reader->reason)) ||
           document_fail_at(document, line,
                            "a suppression needs an id, kind, function, file, module, variable "
                            "or lock");
}

static bool read_suppressions(struct reader *reader, const struct key *key) {
    return read_each(reader, key, read_suppression);
}

static bool read_suppression_file(struct reader *reader, const struct key *key) {
    const char *given = take_text(&reader->document, key->name);
    if (given == NULL)
        return false;
    char *path = path_from_file(reader, given);
    vector_push(&reader->config->suppression_files, path);
    struct error cause;
    return tsan_rules_read(&reader->policy->suppressions, path, &cause) ||
           document_fail(&reader->document, "%s", cause.message);
}

static bool read_suppression_files(struct reader *reader, const struct key *key) {
    return read_each(reader, key, read_suppression_file);
}

static bool read_mapped_directory(struct reader *reader, const char *from) {
    if (is_empty(&reader->document))
        return true;
    const char *to = take_text(&reader->document, "a directory");
    if (to == NULL)
        return false;
    char *directory = path_from_file(reader, to);
    source_map_add(&reader->policy->source_map, from, directory);
    deallocate(directory);
    return true;
}

static bool read_source_map(struct reader *reader, const struct key *key) {
    struct document *document = &reader->document;
    if (!document_at(document, YAML_MAPPING_START_EVENT))
        return document_fail(document, "%s takes lines of the form 'FROM: TO'", key->name);
    bool good = document_advance(document);
    while (good && !document_at(document, YAML_MAPPING_END_EVENT)) {
        const char *given = take_text(document, "a directory");
        if (given == NULL)
            return false;
        char *from = copy_string(given);
        good = document_advance(document) && read_mapped_directory(reader, from) &&
               document_advance(document);
        deallocate(from);
    }
    return good;
}

static bool read_word(struct reader *reader, const struct key *key) {
    const char *word = take_text(&reader->document, key->name);
    if (word != NULL)
        text_printf(&reader->words, "%s%s", reader->words.count > 0 ? "," : "", word);
    return word != NULL;
}

static bool read_setting(struct reader *reader, const struct key *key) {
    size_t line = document_line(&reader->document);
    reader->words.count = 0;
    if (!read_each(reader, key, read_word))
        return false;
    if (reader->words.count == 0)
        return document_fail(&reader->document, "%s is empty", key->name);
    vector_push(&reader->config->settings,
                (struct setting){key->name, copy_string(reader->words.items), line});
    return true;
}

static bool read_path(struct reader *reader, const struct key *key) {
    const char *path = take_text(&reader->document, key->name);
    if (path != NULL)
        vector_push(&reader->config->settings,
                    (struct setting){key->name, path_from_file(reader, path),
                                     document_line(&reader->document)});
    return path != NULL;
}

static bool read_version(struct reader *reader, const struct key *key) {
    const char *version = take_text(&reader->document, key->name);
    if (version != NULL && strcmp(version, VERSION) != 0)
        return document_fail(
            &reader->document,
            "the file is of version '%.20s', but this snarl reads version " VERSION, version);
    return version != NULL;
}

static bool read_root(struct reader *reader) {
    static const struct key keys[] = {
        {"version", read_version, RULE_KEYS},
        {"algorithms", read_setting, RULE_KEYS},
        {"fail-on", read_setting, RULE_KEYS},
        {"stall", read_setting, RULE_KEYS},
        {"max-memory", read_setting, RULE_KEYS},
        {"show-arguments", read_setting, RULE_KEYS},
        {"baseline", read_path, RULE_KEYS},
        {"source-map", read_source_map, RULE_KEYS},
        {"suppressions", read_suppressions, RULE_KEYS},
        {"suppression-files", read_suppression_files, RULE_KEYS},
        {0},
    };
    struct document *document = &reader->document;
    return document_start(document) && (document_at(document, YAML_STREAM_END_EVENT) ||
                                        is_empty(document) || read_mapping(reader, keys));
}

static bool has_anchor(const yaml_event_t *event) {
    return (event->type == YAML_SCALAR_EVENT && event->data.scalar.anchor != NULL) ||
           (event->type == YAML_SEQUENCE_START_EVENT &&
            event->data.sequence_start.anchor != NULL) ||
           (event->type == YAML_MAPPING_START_EVENT && event->data.mapping_start.anchor != NULL);
}

/* A pass of its own, since a slip in the YAML often makes what is before it look wrong. */
static bool check_syntax(struct reader *reader) {
    struct document *document = &reader->document;
    for (int depth = 0, documents = 0; document_advance(document);) {
        yaml_event_type_t type = document->event.type;
        depth += (type == YAML_SEQUENCE_START_EVENT || type == YAML_MAPPING_START_EVENT) -
                 (type == YAML_SEQUENCE_END_EVENT || type == YAML_MAPPING_END_EVENT);
        documents += type == YAML_DOCUMENT_START_EVENT;
        if (type == YAML_STREAM_END_EVENT)
            return true;
        if (has_anchor(&document->event))
            return document_fail(
                document, "anchors and aliases are not read; text that starts with & needs quotes");
        if (depth > DEPTH_LIMIT)
            return document_fail(document, "nested more than %d deep", DEPTH_LIMIT);
        if (documents > 1)
            return document_fail(document, "a second document starts here");
    }
    return false;
}

/* Blanks at the end of a line mean nothing here, but libyaml refuses a line of tabs alone. */
static void strip_line_ends(struct text *text) {
    size_t kept = 0;
    for (size_t i = 0; i <= text->count; i++) {
        char next = text->items[i];
        if (next == '\n' || next == '\0')
            while (kept > 0 && (text->items[kept - 1] == ' ' || text->items[kept - 1] == '\t'))
                kept--;
        text->items[kept++] = next;
    }
    text->count = kept - 1;
}

bool config_read(struct config *config, struct policy *policy, struct error *error) {
    static bool (*const passes[])(struct reader *) = {check_syntax, read_root};
    struct text text;
    if (!policy_file_read(config->path, &text, error))
        return false;
    strip_line_ends(&text);
    struct reader reader = {.policy = policy, .config = config};
    bool good = true;
    for (size_t i = 0; good && i < COUNT_OF(passes); i++) {
        struct input input = {.name = config->path,
                              .next = text.items,
                              .end = text.items + text.count,
                              .ended = true};
        document_init(&reader.document, &input, ":", error);
        good = passes[i](&reader);
        document_free(&reader.document);
    }
    text_free(&reader.words);
    text_free(&reader.description);
    text_free(&text);
    return good;
}

void config_free(struct config *config) {
    vector_each (setting, &config->settings)
        deallocate(setting->value);
    vector_free(&config->settings);
    vector_each (path, &config->suppression_files)
        deallocate(*path);
    vector_free(&config->suppression_files);
    deallocate(config->path);
}
