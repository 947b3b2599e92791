#include "analyzer/report/policy/config.h"

#include "analyzer/report/fields.h"
#include "analyzer/report/policy/names.h"
#include "analyzer/report/policy/text_file.h"
#include "analyzer/report/policy/yaml_file.h"
#include "support/directories.h"
#include "support/spelling.h"

#include <fnmatch.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#define CONFIG_NAME ".snarl.yaml"
#define VERSION "1"

struct reader {
    struct yaml_file file;
    struct policy *policy;
    struct config *config;
    /* Of the suppression that is being read: */
    json_t *rule;
    const char *reason;
};

struct key {
    const char *name; /* NULL ends a list */
    bool (*read)(struct reader *reader, const char *name, yaml_node_t *value);
};

char *config_find(void) {
    char here[PATH_MAX];
    if (getcwd(here, sizeof here) == NULL)
        return NULL;
    char *directory = directory_above_with(here, CONFIG_NAME);
    if (directory == NULL)
        return NULL;
    char *path = strcmp(directory, here) == 0 ? copy_string(CONFIG_NAME)
                                              : format_string("%s/" CONFIG_NAME, directory);
    deallocate(directory);
    return path;
}

static char *path_from_file(const struct reader *reader, const char *path) {
    int length = (int)(basename(reader->file.path) - reader->file.path);
    return format_string("%.*s%s", *path == '/' ? 0 : length, reader->file.path, path);
}

static bool refuse_key(struct reader *reader, const yaml_node_t *node, const char *name,
                       const struct key *keys) {
    struct spelling spelling = {.word = name};
    struct text all = {0};
    for (const struct key *key = keys; key->name != NULL; key++) {
        spelling_consider(&spelling, key->name);
        text_printf(&all, "%s%s", key == keys ? "" : ", ", key->name);
    }
    if (spelling.nearest != NULL)
        yaml_file_describe(&reader->file, node, "unknown key '%s'; did you mean '%s'?", name,
                           spelling.nearest);
    else
        yaml_file_describe(&reader->file, node, "unknown key '%.80s'; the keys here are %s", name,
                           text_string(&all));
    text_free(&all);
    return false;
}

static const struct key *find_key(struct reader *reader, yaml_node_t *node,
                                  const struct key *keys) {
    const char *name = yaml_file_text(&reader->file, node, "a key");
    if (name == NULL)
        return NULL;
    char *canonical = canonical_word(copy_string(name));
    const struct key *key = keys;
    while (key->name != NULL && strcmp(key->name, canonical) != 0)
        key++;
    deallocate(canonical);
    return key->name != NULL || refuse_key(reader, node, name, keys) ? key : NULL;
}

static bool read_mapping(struct reader *reader, yaml_node_t *node, const struct key *keys) {
    struct yaml_file *file = &reader->file;
    if (node->type != YAML_MAPPING_NODE)
        return yaml_file_refuse(file, node, "expected 'KEY: VALUE', with a space after the colon");
    uint32_t seen = 0;
    for (yaml_node_pair_t *pair = node->data.mapping.pairs.start;
         pair < node->data.mapping.pairs.top; pair++) {
        yaml_node_t *name = yaml_file_node(file, pair->key);
        const struct key *key = find_key(reader, name, keys);
        if (key == NULL)
            return false;
        uint32_t bit = UINT32_C(1) << (key - keys);
        if (seen & bit)
            return yaml_file_refuse(file, name, "'%s' is given twice", key->name);
        seen |= bit;
        if (!key->read(reader, key->name, yaml_file_node(file, pair->value)))
            return false;
    }
    return true;
}

/* Calls `read` for each item of a list, or for a lone value. */
static bool read_each(struct reader *reader, const char *name, yaml_node_t *list,
                      bool (*read)(struct reader *, const char *, yaml_node_t *)) {
    yaml_node_t *item;
    for (size_t i = 0; (item = yaml_file_item(&reader->file, list, i)) != NULL; i++)
        if (!read(reader, name, item))
            return false;
    return true;
}

static bool is_known_kind(const char *glob) {
    for (int kind = 0; kind < FINDING_KIND_COUNT; kind++)
        if (fnmatch(glob, finding_kinds[kind].name, 0) == 0)
            return true;
    return false;
}

static bool refuse_kind(struct reader *reader, const yaml_node_t *node, const char *glob) {
    struct spelling spelling = {.word = glob};
    for (int kind = 0; kind < FINDING_KIND_COUNT; kind++)
        spelling_consider(&spelling, finding_kinds[kind].name);
    return yaml_file_refuse(&reader->file, node, "unknown kind '%.80s'; %s '%s'%s", glob,
                            spelling.nearest != NULL ? "did you mean" : "one is",
                            spelling.nearest != NULL ? spelling.nearest : "data-race",
                            spelling.nearest != NULL ? "?" : ", and snarl.yaml(5) lists them all");
}

static bool read_glob(struct reader *reader, const char *name, yaml_node_t *value) {
    char *glob = yaml_file_text(&reader->file, value, name);
    if (glob == NULL)
        return false;
    if (strcmp(name, "id") == 0)
        lower_case(glob);
    if (strcmp(name, "kind") == 0 && !is_known_kind(canonical_word(glob)))
        return refuse_kind(reader, value, glob);
    field_append(reader->rule, name, printable(glob));
    return true;
}

/* An empty list must not pass for a key that is not there, which allows everything. */
static bool read_globs(struct reader *reader, const char *name, yaml_node_t *value) {
    if (!read_each(reader, name, value, read_glob))
        return false;
    return field_count(reader->rule, name) > 0 ||
           yaml_file_refuse(&reader->file, value, "%s is empty", name);
}

static bool read_reason(struct reader *reader, const char *name, yaml_node_t *value) {
    if (node_is_empty(value))
        return true;
    char *reason = yaml_file_text(&reader->file, value, name);
    if (reason == NULL)
        return false;
    for (char *newline = reason; (newline = strchr(newline, '\n')) != NULL;)
        *newline = ' ';
    reader->reason = trim(reason);
    return true;
}

static char *describe_suppression(const struct reader *reader, const yaml_node_t *node) {
    struct text text = {0};
    text_printf(&text, "%s:%zu", reader->file.path, node_line(node));
    json_t *rule = reader->rule;
    const char *separator = ": ";
    for (void *at = json_object_iter(rule); at != NULL; at = json_object_iter_next(rule, at)) {
        text_printf(&text, "%s%s", separator, json_object_iter_key(at));
        separator = " ";
        field_each (glob, rule, json_object_iter_key(at)) {
            text_printf(&text, "%s%s", separator, string_of(glob));
            separator = " or ";
        }
        separator = ", ";
    }
    if (reader->reason != NULL)
        text_printf(&text, " (%s)", reader->reason);
    return text.items;
}

static bool read_suppression(struct reader *reader, const char *name, yaml_node_t *node) {
    (void)name;
    static const struct key keys[] = {
        {"id", read_globs},   {"kind", read_globs},    {"function", read_globs},
        {"file", read_globs}, {"module", read_globs},  {"variable", read_globs},
        {"lock", read_globs}, {"reason", read_reason}, {NULL, NULL},
    };
    reader->rule = json_object();
    reader->reason = NULL;
    bool good = read_mapping(reader, node, keys);
    if (good && json_object_size(reader->rule) == 0)
        good = yaml_file_refuse(&reader->file, node,
                                "a suppression needs an id, kind, function, file, module, variable "
                                "or lock");
    if (good)
        vector_push(&reader->policy->suppressions,
                    (struct suppression){glob_rule_matches, glob_rule_add_clues,
                                         json_incref(reader->rule),
                                         describe_suppression(reader, node), false});
    json_decref(reader->rule);
    return good;
}

static bool read_suppressions(struct reader *reader, const char *name, yaml_node_t *value) {
    return node_is_empty(value) || read_each(reader, name, value, read_suppression);
}

static bool read_suppression_file(struct reader *reader, const char *name, yaml_node_t *value) {
    const char *given = yaml_file_text(&reader->file, value, name);
    if (given == NULL)
        return false;
    char *path = path_from_file(reader, given);
    vector_push(&reader->config->suppression_files, path);
    struct error cause;
    return tsan_suppressions_read(path, &reader->policy->suppressions, &cause) ||
           yaml_file_refuse(&reader->file, value, "%s", cause.message);
}

static bool read_suppression_files(struct reader *reader, const char *name, yaml_node_t *value) {
    return node_is_empty(value) || read_each(reader, name, value, read_suppression_file);
}

static bool read_source_map(struct reader *reader, const char *name, yaml_node_t *node) {
    struct yaml_file *file = &reader->file;
    if (node_is_empty(node))
        return true;
    if (node->type != YAML_MAPPING_NODE)
        return yaml_file_refuse(file, node, "%s takes lines of the form 'FROM: TO'", name);
    for (yaml_node_pair_t *pair = node->data.mapping.pairs.start;
         pair < node->data.mapping.pairs.top; pair++) {
        const char *from = yaml_file_text(file, yaml_file_node(file, pair->key), "a directory");
        const char *to = yaml_file_text(file, yaml_file_node(file, pair->value), "a directory");
        if (from == NULL || to == NULL)
            return false;
        char *directory = path_from_file(reader, to);
        source_map_add(&reader->policy->source_map, from, directory);
        deallocate(directory);
    }
    return true;
}

static bool read_setting(struct reader *reader, const char *name, yaml_node_t *value) {
    struct text joined = {0};
    yaml_node_t *item;
    for (size_t i = 0; (item = yaml_file_item(&reader->file, value, i)) != NULL; i++) {
        const char *word = yaml_file_text(&reader->file, item, name);
        if (word == NULL) {
            text_free(&joined);
            return false;
        }
        text_printf(&joined, "%s%s", i > 0 ? "," : "", word);
    }
    if (joined.count == 0)
        return yaml_file_refuse(&reader->file, value, "%s is empty", name);
    vector_push(&reader->config->settings, (struct setting){name, joined.items, node_line(value)});
    return true;
}

static bool read_path(struct reader *reader, const char *name, yaml_node_t *value) {
    const char *path = yaml_file_text(&reader->file, value, name);
    if (path != NULL)
        vector_push(&reader->config->settings,
                    (struct setting){name, path_from_file(reader, path), node_line(value)});
    return path != NULL;
}

static bool read_version(struct reader *reader, const char *name, yaml_node_t *value) {
    const char *version = yaml_file_text(&reader->file, value, name);
    if (version != NULL && strcmp(version, VERSION) != 0)
        return yaml_file_refuse(
            &reader->file, value,
            "the file is of version '%.20s', but this snarl reads version " VERSION, version);
    return version != NULL;
}

bool config_read(struct config *config, struct policy *policy, struct error *error) {
    static const struct key keys[] = {
        {"version", read_version},
        {"algorithms", read_setting},
        {"fail-on", read_setting},
        {"stall", read_setting},
        {"max-memory", read_setting},
        {"baseline", read_path},
        {"source-map", read_source_map},
        {"suppressions", read_suppressions},
        {"suppression-files", read_suppression_files},
        {NULL, NULL},
    };
    struct reader reader = {.policy = policy, .config = config};
    if (!yaml_file_open(&reader.file, config->path, error))
        return false;
    yaml_node_t *root = yaml_document_get_root_node(&reader.file.document);
    bool good = node_is_empty(root) || read_mapping(&reader, root, keys);
    yaml_file_close(&reader.file);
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
