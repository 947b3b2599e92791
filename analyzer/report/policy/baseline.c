#include "analyzer/report/policy/baseline.h"

#include "analyzer/detect/algorithms.h"
#include "analyzer/report/policy/baseline_title.h"
#include "analyzer/report/policy/names.h"
#include "analyzer/report/text_file.h"
#include "support/hash.h"
#include "traceformat/input.h"

#include <string.h>
#include <strings.h>

#define MAGIC "snarl-baseline"
enum { VERSION = 2 };

/* It sees only the words of the title, so that an editor may change the blanks between them. */
static uint64_t key_of(const char *id, const char *title) {
    uint64_t key = hash_string(id), letters = 0; /* of the word so far */
    for (const char *at = title; *at != '\0'; at++) {
        bool is_no_break = strncmp(at, NO_BREAK_SPACE, 2) == 0;
        at += is_no_break;
        letters = is_no_break || *at == ' ' || *at == '\t' ? 0 : letters + 1;
        if (letters > 0)
            key = hash_combine(key, (uint64_t)(letters == 1) << 8 | (unsigned char)*at);
    }
    return key;
}

/* For an instance whose directories are unknown, as in a trace of version 1. */
static uint64_t key_without_folders(const char *id, const char *title) {
    struct text names = {0};
    for (size_t length; *title != '\0'; title += length) {
        length = strcspn(title, " /");
        if (title[length] != '/')
            text_printf(&names, "%.*s ", (int)length, title);
        length += title[length] != '\0';
    }
    uint64_t key = ~key_of(id, text_string(&names));
    text_free(&names);
    return key;
}

/* For an instance whose members are unknown. One that has them fits only its own entry. */
static uint64_t key_without_members(uint64_t key) {
    return hash_number(key);
}

/* The keys under which an entry fits instances that are known less exactly than it. */
enum { LOOSE_KEY_COUNT = 3 };

static void loose_keys(const char *id, const char *title, uint64_t keys[static LOOSE_KEY_COUNT]) {
    const char *members = strstr(title, MEMBERS_START);
    char *untyped = format_string("%.*s", members != NULL ? (int)(members - title) : -1, title);
    keys[0] = key_without_folders(id, title);
    keys[1] = key_without_members(key_of(id, untyped));
    keys[2] = key_without_members(key_without_folders(id, untyped));
    deallocate(untyped);
}

static char *next_word(char **rest) {
    char *word = *rest;
    char *end = word + strcspn(word, " \t");
    *rest = end + strspn(end, " \t");
    *end = '\0';
    return word;
}

struct reading {
    struct baseline *baseline;
    int version; /* 0 before the header */
};

static bool take_header(struct reading *reading, char *line, struct error *error) {
    if (strcasecmp(next_word(&line), MAGIC) != 0)
        return error_set(error, "not a baseline, which starts with '" MAGIC
                                "'; --write-baseline makes one");
    const char *version = next_word(&line);
    reading->version = *version - '0';
    return (strlen(version) == 1 && reading->version >= 1 && reading->version <= VERSION) ||
           error_set(error, "a baseline of version '%.20s', but this snarl reads versions 1 to %d",
                     version, VERSION);
}

static bool take_line(void *context, char *line, size_t number, struct error *error) {
    (void)number;
    struct reading *reading = context;
    struct baseline *baseline = reading->baseline;
    if (reading->version == 0)
        return take_header(reading, line, error);
    char *id = lower_case(next_word(&line)), *kind = lower_case(next_word(&line));
    if (strncmp(id, "<<<<<<<", 7) == 0)
        return error_set(error, "a merge conflict is still marked here");
    if (!is_finding_id(id))
        return error_set(error, "expected an id of eight hexadecimal digits, not '%.40s'", id);
    if (reading->version > 1 && *line == '\0')
        return error_set(error, "expected the kind and the places of %s after it", id);
    struct baseline_entry entry = {key_of(id, reading->version > 1 ? line : ""),
                                   {arena_printf(&baseline->arena, "%s", id),
                                    arena_printf(&baseline->arena, "%s", kind),
                                    arena_printf(&baseline->arena, "%s", line)}};
    if (map_get(&baseline->keys, entry.key) == 0)
        vector_push(&baseline->entries, entry);
    map_put(&baseline->keys, entry.key, true);
    uint64_t keys[LOOSE_KEY_COUNT];
    loose_keys(id, line, keys);
    for (size_t i = 0; i < LOOSE_KEY_COUNT; i++)
        map_put(&baseline->keys, keys[i], true);
    return true;
}

bool baseline_read(struct baseline *baseline, const char *path, struct error *error) {
    struct reading reading = {baseline, 0};
    baseline->is_given = true;
    return text_file_each_line(path, take_line, &reading, error) &&
           (reading.version != 0 ||
            error_set(error, "%s: is empty, and so no baseline; --write-baseline makes one", path));
}

void baseline_free(struct baseline *baseline) {
    arena_free(&baseline->arena);
    vector_free(&baseline->entries);
    map_free(&baseline->keys);
}

/* What an entry must leave open, to cover also the instances that the finding has no room for. */
static unsigned vagueness_of(const struct finding *finding) {
    return finding->overflow & MORE_SUBJECTS  ? ANY_SUBJECT
           : finding->overflow & MORE_MEMBERS ? ANY_MEMBER
                                              : 0;
}

/* `seen` gains the keys of all entries that could stand for the instance. */
static bool is_listed(const struct baseline *baseline, const struct finding *finding,
                      const struct instance *instance, struct map *seen) {
    struct arena scratch = {0};
    bool listed = map_get(&baseline->keys, key_of(finding->id, "")) != 0;
    map_put(seen, key_of(finding->id, ""), true);
    bool has_members = strstr(baseline_title(&scratch, instance, 0), MEMBERS_START) != NULL;
    unsigned needed = vagueness_of(finding);
    for (unsigned vagueness = 0; vagueness < VAGUENESS_END; vagueness++) {
        const char *title = baseline_title(&scratch, instance, vagueness);
        bool lacks_folders = !(vagueness & ANY_FOLDER) && strstr(title, "*/") != NULL;
        uint64_t key = (lacks_folders ? key_without_folders : key_of)(finding->id, title);
        uint64_t untyped_key = has_members ? key : key_without_members(key);
        map_put(seen, key, true);
        map_put(seen, untyped_key, true);
        if (vagueness & ANY_SUBJECT || (vagueness & needed) == needed)
            listed |=
                map_get(&baseline->keys, key) != 0 || map_get(&baseline->keys, untyped_key) != 0;
    }
    arena_free(&scratch);
    return listed;
}

static void cover_findings(const struct baseline *baseline, const finding_list *findings,
                           struct map *seen, struct map *cut_short) {
    list_each (finding, findings) {
        if (vagueness_of(finding) != 0)
            map_put(cut_short, hash_string(finding->id), true);
        list_each (instance, &finding->instances)
            instance->is_known =
                is_listed(baseline, finding, instance, seen) && instance->suppression == NULL;
    }
}

/* Whether the analysis would have found one of that kind. */
static bool looked_for(const struct report *report, const char *kind_name) {
    int kind = finding_kind_named(kind_name);
    if (kind < 0 || finding_kinds[kind].shape != SHAPE_CONFLICT)
        return !report->are_algorithms_chosen;
    bool has_accesses = false, has_algorithm = false;
    list_each (trace, &report->traces)
        has_accesses |= trace->accesses > 0;
    for (unsigned i = 0; i < algorithm_count; i++)
        has_algorithm |= algorithms[i].traits & FINDS_RACES &&
                         strings_contain(&report->algorithms, algorithms[i].engine->name);
    return has_accesses && has_algorithm;
}

static bool was_seen(const struct map *seen, const struct baseline_entry *entry) {
    uint64_t keys[LOOSE_KEY_COUNT];
    loose_keys(entry->line.id, entry->line.title, keys);
    bool is_seen = map_get(seen, entry->key) != 0;
    for (size_t i = 0; i < LOOSE_KEY_COUNT; i++)
        is_seen |= map_get(seen, keys[i]) != 0;
    return is_seen;
}

void baseline_cover(const struct baseline *baseline, struct report *report) {
    struct arena *arena = &report->arena;
    struct map seen = {0}, cut_short = {0};
    report->baseline = arena_allocate(arena, 1, sizeof *report->baseline);
    cover_findings(baseline, &report->findings, &seen, &cut_short);
    if (report->suppressed != NULL)
        cover_findings(baseline, &report->suppressed->findings, &seen, &cut_short);
    /* Only a whole analysis, and a whole list of instances, can tell that something is gone. */
    vector_each (entry, &baseline->entries) {
        const struct fixed_finding *line = &entry->line;
        if (report_is_complete(report) && report->shard == NULL && looked_for(report, line->kind) &&
            !was_seen(&seen, entry) && map_get(&cut_short, hash_string(line->id)) == 0)
            list_add(
                arena, &report->baseline->fixed,
                arena_new(arena, (struct fixed_finding){arena_printf(arena, "%s", line->id),
                                                        arena_printf(arena, "%s", line->kind),
                                                        arena_printf(arena, "%s", line->title)}));
    }
    map_free(&seen);
    map_free(&cut_short);
}

static int compare_lines(const void *left_line, const void *right_line) {
    const struct fixed_finding *left = left_line, *right = right_line;
    int order = strcmp(left->title, right->title);
    return order != 0 ? order : strcmp(left->id, right->id);
}

void baseline_write(FILE *stream, const struct report *report, const struct fail_on *fail_on) {
    struct arena scratch = {0};
    VECTOR(struct fixed_finding) lines = {0};
    const finding_list *lists[] = {&report->findings, &report->baseline->known};
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        list_each (finding, lists[i]) {
            unsigned vagueness = vagueness_of(finding);
            list_each (instance, &finding->instances)
                if (instance->suppression == NULL &&
                    (lists[i] != &report->findings || instance->is_known ||
                     instance->confidence != SUSPECTED ||
                     instance_fails(fail_on, report, finding, instance)))
                    vector_push(&lines, (struct fixed_finding){
                                            finding->id, finding_kind(finding)->name,
                                            baseline_title(&scratch, instance, vagueness)});
        }
    }
    vector_sort(&lines, compare_lines);
    fprintf(stream, MAGIC " %d\n# Findings that do not fail under --baseline.\n", VERSION);
    vector_each (line, &lines)
        if (line == lines.items || compare_lines(line - 1, line) != 0)
            fprintf(stream, "%s  %-18s  %s\n", line->id, line->kind, line->title);
    vector_free(&lines);
    arena_free(&scratch);
}
