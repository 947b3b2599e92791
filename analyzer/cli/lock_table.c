#include "analyzer/cli/lock_table.h"

#include "analyzer/engine/analysis.h"
#include "analyzer/explain/lock_report.h"

#include <inttypes.h>
#include <stdio.h>

const struct lock_report *read_lock_usage(struct report *owner, struct trace_reader *reader,
                                          struct error *error) {
    trace_reader_rewind(reader);
    struct analysis *analysis = analysis_new_empty(reader, &(struct analysis_options){.jobs = 1});
    lock_usage_require(analysis);
    struct describer describer = describer_for(analysis_program(analysis), owner);
    const struct lock_report *usage =
        analysis_run(analysis, error) ? describe_lock_usage(&describer, analysis) : NULL;
    describer_free(&describer);
    analysis_free(analysis);
    return usage;
}

static void print_lock(const struct lock_account *lock) {
    struct text text = {0};
    text_add(&text, lock->label);
    if (lock->name == NULL) {
        text_printf(&text, ", %s at ", or_empty(lock->made->how));
        text_add_frame(&text, lock->made->site);
    }
    printf("  %s\n", text_string(&text));
    text_free(&text);
}

static uint64_t milliseconds(uint64_t microseconds) {
    return (microseconds + 500) / 1000;
}

void print_lock_table(const struct lock_report *usage) {
    if (usage->profile.count == 0) {
        puts("\nNo lock was taken.");
        return;
    }
    printf("\nLocks, the most waited for first%s:\n",
           usage->is_timed ? " (times in ms, sampled)" : "");
    printf("   acquired   for reading   contended%s  lock\n",
           usage->is_timed ? "     waited     longest     held     longest" : "");
    list_each (row, &usage->profile) {
        printf(" %10" PRIu64 " %13" PRIu64 " %11" PRIu64, row->acquisitions, row->reads,
               row->contended);
        if (usage->is_timed)
            printf(" %10" PRIu64 " %11" PRIu64 " %8" PRIu64 " %11" PRIu64, milliseconds(row->wait),
                   milliseconds(row->longest_wait), milliseconds(row->hold),
                   milliseconds(row->longest_hold));
        list_each (lock, &usage->locks)
            if (lock->id == row->lock)
                print_lock(lock);
    }
    if (usage->profile_omitted > 0)
        printf("  and %" PRIu64 " more\n", usage->profile_omitted);
}
