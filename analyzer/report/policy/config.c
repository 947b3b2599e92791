#include "analyzer/report/policy/config.h"

#include "analyzer/report/policy/glob_rule.h"
#include "analyzer/report/policy/names.h"
#include "analyzer/report/policy/tsan.h"
#include "analyzer/report/policy/yaml_file.h"
#include "support/spelling.h"
#include "support/text.h"

#include <fnmatch.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define CONFIG_NAME ".snarl.yaml"
#define VERSION "1"

struct reader {
    struct yaml_file file;
    struct policy *policy;
    struct config *config;
    /* Of the suppression that is being read: */
    struct glob_rule rule;
    struct text description;
    const char *reason;
};

struct key {
    const char *name; /* NULL ends a list */
    bool (*read)(struct reader *reader, const struct key *key, yaml_node_t *value);
    enum rule_key globs; /* where those of a suppression go; else RULE_KEYS */
};

static bool has_entry(const char *directory, const char *name) {
    char *path = format_string("%s/%s", directory, name);
    struct stat status;
    bool found = lstat(path, &status) == 0;
    deallocate(path);
    return found;
}

/* Such as /tmp: what lies there belongs to no project below it. */
static bool is_shared(const char *directory) {
    struct stat status;
    return stat(directory, &status) == 0 && status.st_mode & S_ISVTX;
}

static bool check_owner(const char *path, struct error *error) {
    struct stat link, file;
    if (lstat(path, &link) != 0 || stat(path, &file) != 0 ||
        (link.st_uid == geteuid() && file.st_uid == geteuid()))
        return true;
    return error_set(error,
                     "%s: belongs to another user, so it could hide findings; name it with "
                     "--config if you trust it, or give --no-config",
                     path);
}

bool config_find(struct config *config, struct error *error) {
    char directory[PATH_MAX];
    if (getcwd(directory, sizeof directory) == NULL)
        return true;
    bool is_here = true;
    for (; !has_entry(directory, CONFIG_NAME); is_here = false) {
        char *slash = strrchr(directory, '/');
        /* In a worktree or a submodule, .git is a file. */
        if (slash == NULL || has_entry(directory, ".git"))
            return true;
        *slash = '\0';
        if (is_shared(directory) && !has_entry(directory, ".git"))
            return true;
    }
    config->path = is_here ? copy_string(CONFIG_NAME) : format_string("%s/" CONFIG_NAME, directory);
    return check_owner(config->path, error);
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
        /* Null means unset, but a rule without one of its keys would suppress more. */
        yaml_node_t *value = yaml_file_node(file, pair->value);
        if ((!node_is_empty(value) || key->globs != RULE_KEYS) && !key->read(reader, key, value))
            return false;
    }
    return true;
}

/* Calls `read` for each item of a list, or for a lone value. */
static bool read_each(struct reader *reader, const struct key *key, yaml_node_t *list,
                      bool (*read)(struct reader *, const struct key *, yaml_node_t *)) {
    yaml_node_t *item;
    for (size_t i = 0; (item = yaml_file_item(&reader->file, list, i)) != NULL; i++)
        if (!read(reader, key, item))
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

static bool read_glob(struct reader *reader, const struct key *key, yaml_node_t *value) {
    char *glob = yaml_file_text(&reader->file, value, key->name);
    if (glob == NULL)
        return false;
    if (key->globs == BY_ID)
        lower_case(glob);
    if (key->globs == BY_KIND && !is_known_kind(canonical_word(glob)))
        return refuse_kind(reader, value, glob);
    struct arena *arena = &reader->policy->suppressions.arena;
    string_list *globs = &reader->rule.globs[key->globs];
    text_printf(&reader->description, "%s %s", globs->count > 0 ? " or" : "", glob);
    list_add(arena, globs, arena_printf(arena, "%s", glob));
    return true;
}

/* An empty list must not pass for a key that is not there, which allows everything. */
static bool read_globs(struct reader *reader, const struct key *key, yaml_node_t *value) {
    text_printf(&reader->description, "%s%s", reader->description.count > 0 ? ", " : "", key->name);
    if (!read_each(reader, key, value, read_glob))
        return false;
    return reader->rule.globs[key->globs].count > 0 ||
           yaml_file_refuse(&reader->file, value, "%s is empty", key->name);
}

static bool read_reason(struct reader *reader, const struct key *key, yaml_node_t *value) {
    char *reason = yaml_file_text(&reader->file, value, key->name);
    if (reason == NULL)
        return false;
    for (char *newline = reason; (newline = strchr(newline, '\n')) != NULL;)
        *newline = ' ';
    reader->reason = trim(reason);
    return true;
}

static bool read_suppression(struct reader *reader, const struct key *key, yaml_node_t *node) {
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
    reader->rule = (struct glob_rule){0};
    reader->description.count = 0;
    reader->reason = NULL;
    if (!read_mapping(reader, node, keys))
        return false;
    if (reader->reason != NULL)
        text_printf(&reader->description, " (%s)", reader->reason);
    struct suppressions *suppressions = &reader->policy->suppressions;
    return glob_rule_add(suppressions, &reader->rule,
                         arena_printf(&suppressions->arena, "%s:%zu: %s", reader->file.path,
                                      node_line(node), text_string(&reader->description))) ||
           yaml_file_refuse(&reader->file, node,
                            "a suppression needs an id, kind, function, file, module, variable "
                            "or lock");
}

static bool read_suppressions(struct reader *reader, const struct key *key, yaml_node_t *value) {
    return read_each(reader, key, value, read_suppression);
}

static bool read_suppression_file(struct reader *reader, const struct key *key,
                                  yaml_node_t *value) {
    const char *given = yaml_file_text(&reader->file, value, key->name);
    if (given == NULL)
        return false;
    char *path = path_from_file(reader, given);
    vector_push(&reader->config->suppression_files, path);
    struct error cause;
    return tsan_rules_read(&reader->policy->suppressions, path, &cause) ||
           yaml_file_refuse(&reader->file, value, "%s", cause.message);
}

static bool read_suppression_files(struct reader *reader, const struct key *key,
                                   yaml_node_t *value) {
    return read_each(reader, key, value, read_suppression_file);
}

static bool read_source_map(struct reader *reader, const struct key *key, yaml_node_t *node) {
    struct yaml_file *file = &reader->file;
    if (node->type != YAML_MAPPING_NODE)
        return yaml_file_refuse(file, node, "%s takes lines of the form 'FROM: TO'", key->name);
    for (yaml_node_pair_t *pair = node->data.mapping.pairs.start;
         pair < node->data.mapping.pairs.top; pair++) {
        if (node_is_empty(yaml_file_node(file, pair->value)))
            continue;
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

static bool read_setting(struct reader *reader, const struct key *key, yaml_node_t *value) {
    struct text joined = {0};
    yaml_node_t *item;
    for (size_t i = 0; (item = yaml_file_item(&reader->file, value, i)) != NULL; i++) {
        const char *word = yaml_file_text(&reader->file, item, key->name);
        if (word == NULL) {
            text_free(&joined);
            return false;
        }
        text_printf(&joined, "%s%s", i > 0 ? "," : "", word);
    }
    if (joined.count == 0)
        return yaml_file_refuse(&reader->file, value, "%s is empty", key->name);
    vector_push(&reader->config->settings,
                (struct setting){key->name, joined.items, node_line(value)});
    return true;
}

static bool read_path(struct reader *reader, const struct key *key, yaml_node_t *value) {
    const char *path = yaml_file_text(&reader->file, value, key->name);
    if (path != NULL)
        vector_push(&reader->config->settings,
                    (struct setting){key->name, path_from_file(reader, path), node_line(value)});
    return path != NULL;
}

static bool read_version(struct reader *reader, const struct key *key, yaml_node_t *value) {
    const char *version = yaml_file_text(&reader->file, value, key->name);
    if (version != NULL && strcmp(version, VERSION) != 0)
        return yaml_file_refuse(
            &reader->file, value,
            "the file is of version '%.20s', but this snarl reads version " VERSION, version);
    return version != NULL;
}

bool config_read(struct config *config, struct policy *policy, struct error *error) {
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
    struct reader reader = {.policy = policy, .config = config};
    if (!yaml_file_open(&reader.file, config->path, error))
        return false;
    yaml_node_t *root = yaml_document_get_root_node(&reader.file.document);
    bool good = node_is_empty(root) || read_mapping(&reader, root, keys);
    text_free(&reader.description);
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
