#include "analyzer/cli/lock_table.h"

#include "analyzer/engine/analysis.h"
#include "analyzer/explain/lock_report.h"
#include "analyzer/report/fields.h"
#include "analyzer/report/json/write.h"

#include <stdio.h>
#include <string.h>

static const struct {
    const char *key, *heading;
    bool is_time;
} columns[] = {
    {"acquisitions", "acquired", false}, {"reads", "for reading", false},
    {"contended", "contended", false},   {"wait", "waited", true},
    {"longest_wait", "longest", true},   {"hold", "held", true},
    {"longest_hold", "longest", true},
};

json_t *read_lock_usage(struct trace_reader *reader, struct error *error) {
    trace_reader_rewind(reader);
    struct analysis *analysis = analysis_new_empty(reader, &(struct analysis_options){.jobs = 1});
    lock_usage_require(analysis);
    struct describer describer = describer_for(analysis_program(analysis), report_new());
    json_t *usage =
        analysis_run(analysis, error)
            ? structure_to_json(describe_lock_usage(&describer, analysis), &lock_report_layout)
            : NULL;
    report_free(describer.report);
    describer_free(&describer);
    analysis_free(analysis);
    return usage;
}

static void print_lock(const json_t *usage, long long id) {
    field_each (lock, usage, "locks") {
        if (field_number(lock, "id") != id)
            continue;
        const json_t *made = json_object_get(lock, "made");
        struct text text = {0};
        text_add(&text, field_string(lock, "label"));
        if (json_object_get(lock, "name") == NULL && json_object_get(made, "site") != NULL) {
            text_printf(&text, ", %s at ", field_string(made, "how"));
            text_add_location(&text, json_object_get(made, "site"));
        }
        printf("  %s\n", text_string(&text));
        text_free(&text);
    }
}

static int width_of(size_t column) {
    return (int)strlen(columns[column].heading) + (columns[column].is_time ? 4 : 2);
}

void print_lock_table(const json_t *usage) {
    bool timed = field_flag(usage, "timed");
    if (field_count(usage, "profile") == 0) {
        puts("\nNo lock was taken.");
        return;
    }
    printf("\nLocks, the most waited for first%s:\n", timed ? " (times in ms, sampled)" : "");
    for (size_t i = 0; i < COUNT_OF(columns) && (timed || !columns[i].is_time); i++)
        printf(" %*s", width_of(i), columns[i].heading);
    puts("  lock");
    field_each (row, usage, "profile") {
        for (size_t i = 0; i < COUNT_OF(columns) && (timed || !columns[i].is_time); i++) {
            long long number = field_number(row, columns[i].key);
            printf(" %*lld", width_of(i), columns[i].is_time ? (number + 500) / 1000 : number);
        }
        print_lock(usage, field_number(row, "lock"));
    }
    if (field_number(usage, "profile_omitted") > 0)
        printf("  and %lld more\n", field_number(usage, "profile_omitted"));
}
