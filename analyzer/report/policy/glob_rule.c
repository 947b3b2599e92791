#include "analyzer/report/policy/glob_rule.h"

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

/* True also if the rule does not have the key. The name may be NULL. */
static bool allows(const struct glob_rule *rule, enum rule_key key, const char *name) {
    list_each (glob, &rule->globs[key])
        if ((key == BY_FILE || key == BY_MODULE ? path_matches : name_matches)(glob,
                                                                               or_empty(name)))
            return true;
    return rule->globs[key].count == 0;
}

static bool allows_frame(const struct glob_rule *rule, const struct frame *frame) {
    return allows(rule, BY_FUNCTION, frame->function) && allows(rule, BY_FILE, frame->file) &&
           allows(rule, BY_MODULE, frame->module);
}

static bool allows_some_frame(const struct glob_rule *rule, const struct candidate *candidate) {
    const struct account *account = candidate->instance->account;
    /* A thread's creation may stand in for a site. */
    list_each (site, &account->sites)
        if (!candidate->hides_callers && allows_frame(rule, site))
            return true;
    list_each (side, &account->sides) {
        frame_list frames = candidate_frames(candidate, side->stack);
        list_each (frame, &frames)
            if (allows_frame(rule, frame))
                return true;
    }
    return allows_frame(rule, &(struct frame){0});
}

static bool allows_expression(const struct glob_rule *rule, enum rule_key key,
                              const char *expression) {
    return expression != NULL && allows(rule, key, expression);
}

/* `forks[1]` also goes by its plain label, `forks+40`, and by the name of its variable. */
static bool allows_lock(const struct glob_rule *rule, const struct lock_account *lock,
                        bool hides_members) {
    char *label = unquoted_label(lock->plain_label != NULL ? lock->plain_label : lock->label);
    bool allowed = allows(rule, BY_LOCK, label) || allows(rule, BY_LOCK, lock->name) ||
                   (!hides_members && allows_expression(rule, BY_LOCK, lock->expression));
    deallocate(label);
    return allowed;
}

static bool allows_subject(const struct glob_rule *rule, const struct candidate *candidate) {
    const struct account *account = candidate->instance->account;
    bool has_variable = account->memory != NULL && !candidate->hides_subject;
    if (!allows(rule, BY_VARIABLE, has_variable ? account->memory->name : NULL) &&
        !(has_variable && !candidate->hides_members &&
          allows_expression(rule, BY_VARIABLE, account->memory->expression)))
        return false;
    list_each (side, &account->sides)
        if (side->lock != NULL && !candidate->hides_subject &&
            allows_lock(rule, side->lock, candidate->hides_members))
            return true;
    return allows(rule, BY_LOCK, NULL);
}

static bool matches(const void *rule, const struct candidate *candidate) {
    return allows(rule, BY_ID, candidate->id) &&
           allows(rule, BY_KIND, finding_kinds[candidate->instance->kind].name) &&
           allows_subject(rule, candidate) && allows_some_frame(rule, candidate);
}

/* Every key must match, so the index needs only one. */
bool glob_rule_add(struct suppressions *suppressions, const struct glob_rule *rule,
                   const char *description) {
    size_t key = 0;
    while (key < RULE_KEYS && rule->globs[key].count == 0)
        key++;
    if (key == RULE_KEYS)
        return false;
    list_each (given, &rule->globs[key]) {
        char *glob = trim_path(given);
        substring_index_add(&suppressions->index, suppressions->all.count, glob, strcspn(glob, "["),
                            "*?");
        deallocate(glob);
    }
    const void *copy = arena_copy(&suppressions->arena, rule, 1, sizeof *rule);
    vector_push(&suppressions->all, (struct suppression){matches, copy, description, false, NULL});
    return true;
}
