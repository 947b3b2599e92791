/* The suppressions of .snarl.yaml. Each key of a rule must match, by any of its globs. */
#include "analyzer/report/policy/suppression.h"

#include "analyzer/report/fields.h"

#include <fnmatch.h>
#include <string.h>

/* Names such as operator[] are no globs of themselves. */
static bool name_matches(const char *glob, const char *name) {
    return *name != '\0' && (strcmp(glob, name) == 0 || fnmatch(glob, name, FNM_NOESCAPE) == 0);
}

/* A copy without "./" at the start and "/" at the end. */
static char *trim_path(const char *glob) {
    char *trimmed = copy_string(strncmp(glob, "./", 2) == 0 ? glob + 2 : glob);
    size_t length = strlen(trimmed);
    if (length > 1 && trimmed[length - 1] == '/')
        trimmed[length - 1] = '\0';
    return trimmed;
}

/* A relative glob may start after any slash, and a directory stands for all below it. */
static bool path_matches(const char *glob, const char *path) {
    char *trimmed = trim_path(glob);
    bool matches = false;
    for (const char *tail = path; !matches && *tail != '\0';) {
        matches = strcmp(trimmed, tail) == 0 ||
                  fnmatch(trimmed, tail, FNM_NOESCAPE | FNM_LEADING_DIR) == 0;
        tail += strcspn(tail, "/");
        tail += *tail == '/';
    }
    deallocate(trimmed);
    return matches;
}

/* True also if the rule does not have the key. */
static bool allows(const json_t *rule, const char *key, bool (*matches)(const char *, const char *),
                   const char *name) {
    field_each (glob, rule, key)
        if (matches(string_of(glob), name))
            return true;
    return json_object_get(rule, key) == NULL;
}

static bool allows_frame(const json_t *rule, const json_t *frame) {
    return allows(rule, "function", name_matches, field_string(frame, "function")) &&
           allows(rule, "file", path_matches, field_string(frame, "file")) &&
           allows(rule, "module", path_matches, field_string(frame, "module"));
}

static bool allows_some_frame(const json_t *rule, const json_t *finding) {
    field_each (site, finding, "sites")
        if (allows_frame(rule, site))
            return true;
    field_each (side, finding, "sides")
        field_each (frame, side, "stack")
            if (allows_frame(rule, frame))
                return true;
    return allows_frame(rule, NULL);
}

/* `forks+40` also goes by the name of its variable, `forks`. */
static bool allows_lock(const json_t *rule, const json_t *lock) {
    char *label = bare_label(lock);
    bool allowed = allows(rule, "lock", name_matches, label) ||
                   allows(rule, "lock", name_matches, field_string(lock, "name"));
    deallocate(label);
    return allowed;
}

static bool allows_some_lock(const json_t *rule, const json_t *finding) {
    field_each (side, finding, "sides")
        if (allows_lock(rule, json_object_get(side, "lock")))
            return true;
    return json_object_get(rule, "lock") == NULL;
}

bool glob_rule_matches(const json_t *rule, const json_t *finding) {
    const json_t *memory = json_object_get(finding, "memory");
    return allows(rule, "id", name_matches, field_string(finding, "id")) &&
           allows(rule, "kind", name_matches, field_string(finding, "kind")) &&
           allows(rule, "variable", name_matches, field_string(memory, "name")) &&
           allows_some_lock(rule, finding) && allows_some_frame(rule, finding);
}

/* Every key must match, so the most telling one is enough. */
void glob_rule_add_clues(const json_t *rule, struct clues *clues, size_t owner) {
    static const char *const keys[] = {"id",   "variable", "function", "lock",
                                       "file", "module",   "kind"};
    size_t key = 0;
    while (key + 1 < COUNT_OF(keys) && json_object_get(rule, keys[key]) == NULL)
        key++;
    field_each (item, rule, keys[key]) {
        char *glob = trim_path(string_of(item));
        clues_add(clues, owner, glob, strcspn(glob, "["), "*?");
        deallocate(glob);
    }
}
