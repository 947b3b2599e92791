/* All that an analysis says, or several together. Formats, merging, suppressions and baselines work
 * from this alone, so a stored report can do all that a fresh one can. docs/reports.md describes
 * each field under the same name, and the conventions are those of account.h. */
#ifndef SNARL_MODEL_REPORT_H
#define SNARL_MODEL_REPORT_H

#include "analyzer/model/lock_usage.h"

enum ending_kind { ENDING_EXITED, ENDING_KILLED, ENDING_HUNG, ENDING_UNRECORDED };

struct ending {
    enum ending_kind how;
    struct optional code, signal;
};

/* A line of the ThreadSanitizer suppressions that a recorded process came with. */
struct recorded_rule {
    const char *origin, *text;
    uint64_t line;
    const bool *holds_in; /* ? by the number of a process; not stored */
};

struct trace_summary {
    const char *path;
    const char *fingerprint; /* ? */
    uint64_t events, accesses, threads, locks, processes;
    const char *command;         /* ? */
    const struct ending *ending; /* ? */
    struct optional seed, is_kept;
    const struct lock_report *lock_usage; /* ? */
    lock_order_list lock_orders;
    LIST(const struct recorded_rule) suppressions;
};

struct shard {
    uint64_t index, count; /* from 1 */
};

struct exploration {
    uint64_t runs;
};

struct suppressed {
    finding_list findings;
    string_list unused;
};

struct fixed_finding {
    const char *id, *kind, *title;
};

struct baseline_result {
    finding_list known;
    LIST(const struct fixed_finding) fixed;
    const char *written; /* ? */
};

struct comparison_row {
    const char *name;
    string_list looks_for;
    uint64_t findings, racy_events, peak_bytes;
    double seconds;
};

struct report {
    struct arena arena;
    /* Each frame and process in the report, once, for what rewrites them all. */
    LIST(struct frame) frames;
    LIST(struct process_account) processes;

    const char *version;
    string_list incomplete, limits, warnings;
    string_list algorithms;
    bool are_algorithms_chosen;
    const char *configuration; /* ? */
    LIST(struct trace_summary) traces;
    const struct shard *shard;       /* ? */
    struct exploration *exploration; /* ? */
    finding_list findings;
    struct suppressed *suppressed;    /* ? */
    struct baseline_result *baseline; /* ? */
    LIST(const struct comparison_row) comparison;
};

typedef VECTOR(struct report *) report_list;

struct report *report_new(void);
/* Takes NULL. */
void report_free(struct report *report);
/* Frees the reports too. */
void reports_free(report_list *reports);
/* Frees `from`, but what it held now lives as long as `into`. */
void report_adopt(struct report *into, struct report *from);

/* These two return a copy that belongs to the report. */
struct frame *report_add_frame(struct report *report, struct frame frame);
struct process_account *report_add_process(struct report *report, struct process_account process);

/* Only then does no finding mean that there is none. */
static inline bool report_is_complete(const struct report *report) {
    return report->incomplete.count == 0;
}

/* Unless the trace's program ran to its end and succeeded, says so among `incomplete`, and returns
 * true. */
bool report_note_ending(struct report *report, const struct trace_summary *trace);

/* In the findings too. `path` must live as long as the report. */
void report_rename_trace(struct report *report, size_t index, const char *path);

bool is_finding_id(const char *word);

/* Gives each finding an id of its own, from its hash. */
void findings_assign_ids(struct arena *arena, const finding_list *findings);

/* By confidence, then kind, then place, then id. */
void findings_sort(finding_list *findings);

#endif
