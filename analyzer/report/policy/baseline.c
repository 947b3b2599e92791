#include "analyzer/report/policy/baseline.h"

#include "analyzer/report/fields.h"
#include "analyzer/report/policy/names.h"
#include "analyzer/report/policy/text_file.h"
#include "support/vector.h"

#include <string.h>
#include <strings.h>

#define MAGIC "snarl-baseline"
#define VERSION "1"

typedef VECTOR(char *) strings;

static char *next_word(char **rest) {
    char *word = *rest;
    char *end = word + strcspn(word, " \t");
    *rest = end + strspn(end, " \t");
    *end = '\0';
    return word;
}

static bool take_header(char *line, struct error *error) {
    if (strcasecmp(next_word(&line), MAGIC) != 0)
        return error_set(error, "not a baseline, which starts with '" MAGIC " " VERSION
                                "'; --write-baseline makes one");
    const char *version = next_word(&line);
    if (strcmp(version, VERSION) != 0)
        return error_set(
            error, "a baseline of version '%.20s', but this snarl reads version " VERSION, version);
    return true;
}

/* `context` points to the baseline, which is NULL until the header has been read. */
static bool take_line(void *context, char *line, size_t number, struct error *error) {
    (void)number;
    json_t **baseline = context;
    if (*baseline == NULL) {
        *baseline = json_object();
        return take_header(line, error);
    }
    char *id = lower_case(next_word(&line));
    if (strncmp(id, "<<<<<<<", 7) == 0)
        return error_set(error, "a merge conflict is still marked here");
    if (!is_finding_id(id))
        return error_set(error, "expected an id of eight hexadecimal digits, not '%.40s'", id);
    json_t *entry = json_pack("{ss}", "id", id);
    field_set(entry, "kind", printable(lower_case(next_word(&line))));
    field_set(entry, "title", printable(line));
    field_set(*baseline, id, entry);
    return true;
}

json_t *baseline_read(const char *path, struct error *error) {
    json_t *baseline = NULL;
    if (!text_file_each_line(path, take_line, &baseline, error)) {
        json_decref(baseline);
        return NULL;
    }
    if (baseline == NULL)
        error_format(error, "%s: is empty, and so no baseline; --write-baseline makes one", path);
    return baseline;
}

void baseline_apply(const json_t *baseline, json_t *report) {
    json_t *unseen = json_copy((json_t *)baseline), *known = json_array(), *new = json_array();
    field_each (finding, report, "findings") {
        bool is_known = json_object_get(baseline, field_string(finding, "id")) != NULL;
        if (is_known)
            field_set(finding, "fails", json_false());
        json_array_append(is_known ? known : new, finding);
        json_object_del(unseen, field_string(finding, "id"));
    }
    field_each (finding, json_object_get(report, "suppressed"), "findings")
        json_object_del(unseen, field_string(finding, "id"));

    /* Only a whole analysis can tell that something is gone. */
    json_t *fixed = json_array();
    if (field_flag(report, "complete") && json_object_get(report, "shard") == NULL)
        for (void *at = json_object_iter(unseen); at != NULL;
             at = json_object_iter_next(unseen, at))
            json_array_append(fixed, json_object_iter_value(at));
    json_decref(unseen);

    field_set(report, "findings", new);
    field_set(report, "baseline",
              json_pack("{sI so so}", "known", (json_int_t)json_array_size(known), "findings",
                        known, "fixed", fixed));
}

static int compare_strings(const void *left, const void *right) {
    return strcmp(*(char *const *)left, *(char *const *)right);
}

/* Without directories and line numbers, so that the line lasts as long as the id. */
static char *describe_site(const json_t *site) {
    const char *file = field_string(site, "file"), *function = field_string(site, "function");
    if (*file == '\0')
        file = field_string(site, "module");
    if (*file == '\0' && *function == '\0')
        return format_string("location %lld", field_number(site, "line"));
    return format_string("%s%s%s", basename(file), *file != '\0' && *function != '\0' ? ":" : "",
                         function);
}

static char *describe_sites(const json_t *finding) {
    strings sites = {0};
    field_each (site, finding, "sites")
        vector_push(&sites, describe_site(site));
    vector_sort(&sites, compare_strings);
    struct text text = {0};
    text_add(&text, "");
    for (size_t i = 0; i < sites.count; i++)
        if (i == 0 || strcmp(sites.items[i - 1], sites.items[i]) != 0)
            text_printf(&text, "%s%s", i > 0 ? ", " : "", sites.items[i]);
    vector_each (site, &sites)
        deallocate(*site);
    vector_free(&sites);
    return text.items;
}

struct entry {
    const char *id, *kind;
    char *sites;
};

typedef VECTOR(struct entry) entries;

static int compare_entries(const void *left_entry, const void *right_entry) {
    const struct entry *left = left_entry, *right = right_entry;
    int order = strcmp(left->sites, right->sites);
    return order != 0 ? order : strcmp(left->id, right->id);
}

static void add_entry(entries *all, const json_t *finding) {
    vector_push(all, (struct entry){field_string(finding, "id"), field_string(finding, "kind"),
                                    describe_sites(finding)});
}

void baseline_write(FILE *stream, const json_t *report) {
    entries all = {0};
    field_each (finding, report, "findings")
        if (is_counted(finding))
            add_entry(&all, finding);
    field_each (finding, json_object_get(report, "baseline"), "findings")
        add_entry(&all, finding);
    vector_sort(&all, compare_entries);

    fputs(MAGIC " " VERSION "\n"
                "# Findings that do not fail under --baseline. Only the ids count.\n",
          stream);
    vector_each (entry, &all) {
        fprintf(stream, "%s  %-18s  %s\n", entry->id, entry->kind, entry->sites);
        deallocate(entry->sites);
    }
    vector_free(&all);
}
