#include "analyzer/model/report.h"

#include "support/hash.h"
#include "support/map.h"

#include <inttypes.h>

struct report *report_new(void) {
    struct report *report = allocate(1, sizeof *report);
    report->version = SNARL_VERSION;
    return report;
}

void report_free(struct report *report) {
    if (report != NULL)
        arena_free(&report->arena);
    deallocate(report);
}

void reports_free(report_list *reports) {
    list_each (report, reports)
        report_free(report);
    vector_free(reports);
}

void report_adopt(struct report *into, struct report *from) {
    list_each (frame, &from->frames)
        list_add(&into->arena, &into->frames, frame);
    list_each (process, &from->processes)
        list_add(&into->arena, &into->processes, process);
    arena_adopt(&into->arena, &from->arena);
    report_free(from);
}

struct frame *report_add_frame(struct report *report, struct frame frame) {
    list_add(&report->arena, &report->frames, arena_new(&report->arena, frame));
    return *vector_last(&report->frames);
}

struct process_account *report_add_process(struct report *report, struct process_account process) {
    list_add(&report->arena, &report->processes, arena_new(&report->arena, process));
    return *vector_last(&report->processes);
}

static void add_failure(struct text *text, const struct ending *ending) {
    const char *signal_name = sigabbrev_np((int)ending->signal.value);
    if (ending->how == ENDING_KILLED && signal_name != NULL)
        text_printf(text, "was killed by SIG%s", signal_name);
    else if (ending->how == ENDING_KILLED)
        text_printf(text, "was killed by signal %" PRIu64, ending->signal.value);
    else if (ending->how == ENDING_HUNG)
        text_add(text, "hung, and was ended");
    else if (ending->how == ENDING_UNRECORDED)
        text_add(text, "was not recorded to its end");
    else if (ending->code.value != 0)
        text_printf(text, "exited with status %" PRIu64, ending->code.value);
}

bool report_note_ending(struct report *report, const struct trace_summary *trace) {
    struct text failure = {0};
    if (trace->ending != NULL)
        add_failure(&failure, trace->ending);
    const char *command = or_empty(trace->command);
    bool has_failed = failure.count > 0;
    if (has_failed)
        list_add(&report->arena, &report->incomplete,
                 arena_printf(&report->arena, "`%.*s` %s.", (int)strcspn(command, " "), command,
                              failure.items));
    text_free(&failure);
    return has_failed;
}

static void rename_in(const finding_list *findings, const char *old_path, const char *path) {
    list_each (finding, findings)
        vector_each (trace, &finding->traces)
            if (strcmp(*trace, old_path) == 0)
                *trace = path;
}

void report_rename_trace(struct report *report, size_t index, const char *path) {
    struct trace_summary *trace = report->traces.items[index];
    rename_in(&report->findings, trace->path, path);
    if (report->baseline != NULL)
        rename_in(&report->baseline->known, trace->path, path);
    if (report->suppressed != NULL)
        rename_in(&report->suppressed->findings, trace->path, path);
    trace->path = path;
}

bool is_finding_id(const char *word) {
    enum { DIGITS = 8 };
    return strspn(word, "0123456789abcdef") == DIGITS && word[DIGITS] == '\0';
}

static int compare_hashes(const void *left, const void *right) {
    return compare_numbers((*(struct finding *const *)left)->hash,
                           (*(struct finding *const *)right)->hash);
}

/* Where 32 bits collide, the lower hash keeps them, whichever was found first. */
void findings_assign_ids(struct arena *arena, const finding_list *findings) {
    VECTOR(struct finding *) sorted = {0};
    list_each (finding, findings)
        vector_push(&sorted, finding);
    vector_sort(&sorted, compare_hashes);
    struct map taken = {0};
    list_each (finding, &sorted) {
        uint64_t hash = finding->hash;
        while (map_get(&taken, (uint32_t)hash) != 0)
            hash = hash_combine(hash, 1);
        map_put(&taken, (uint32_t)hash, true);
        finding->id = arena_printf(arena, "%08" PRIx32, (uint32_t)hash);
    }
    map_free(&taken);
    vector_free(&sorted);
}

/* What a finding is sorted by, close at hand. */
struct sort_key {
    struct finding *finding;
    const char *file;
    uint64_t line;
    enum confidence confidence;
    enum finding_kind kind;
    bool may_follow;
};

static int compare_keys(const void *left, const void *right) {
    const struct sort_key *one = left, *other = right;
    int order = compare_numbers(other->confidence, one->confidence);
    order = order != 0 ? order : compare_numbers(one->kind, other->kind);
    order = order != 0 ? order : compare_numbers(one->may_follow, other->may_follow);
    order = order != 0 || one->file == other->file ? order : strcmp(one->file, other->file);
    order = order != 0 ? order : compare_numbers(one->line, other->line);
    return order != 0 ? order : strcmp(one->finding->id, other->finding->id);
}

void findings_sort(finding_list *findings) {
    VECTOR(struct sort_key) keys = {0};
    list_each (finding, findings) {
        const struct instance *lead = finding_lead(finding);
        const struct frame *site = instance_site(lead);
        vector_push(&keys, (struct sort_key){finding, or_empty(site->file), site->line.value,
                                             lead->confidence, lead->kind,
                                             lead->flags & INSTANCE_MAY_FOLLOW});
    }
    vector_sort(&keys, compare_keys);
    for (size_t i = 0; i < keys.count; i++)
        findings->items[i] = keys.items[i].finding;
    vector_free(&keys);
}
