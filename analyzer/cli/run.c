#include "analyzer/cli/confirming.h"
#include "analyzer/cli/recorder.h"
#include "analyzer/cli/recording.h"
#include "analyzer/cli/reporting.h"
#include "analyzer/cli/scratch.h"
#include "analyzer/cli/shaking.h"
#include "analyzer/report/merge/merge.h"
#include "support/hash.h"

#include <string.h>
#include <unistd.h>

enum { REPEAT_LIMIT = 100000 };

static const struct command_option run_options[] = {
    {"trace", 0, "FILE", "Keep the trace there, with or without findings."},
    {"repeat", 0, "N",
     "Run N times, and report each bug once. Only traces that show something new are kept."},
    {"confirm", 0, NULL,
     "Then run it again for each predicted or suspected finding, steered into that."},
    {0},
};

/* A trace that is still on disk. */
struct saved_trace {
    char *path;
    size_t run; /* from 0 */
};

struct session {
    const struct arguments *arguments;
    struct reporting reporting;
    struct pipeline pipeline;
    struct shaking shaking;
    struct confirming confirming;
    bool confirms;
    uint64_t repeat;
    const char *named_trace; /* of --trace, or NULL */

    report_list reports;
    size_t runs;      /* that were made and analyzed */
    struct map shown; /* each instance so far, with its strength */
    VECTOR(struct saved_trace) saved;
    size_t failed_runs;
};

/* With --trace, the file itself until a trace is worth keeping, and then FILE-RUN. */
static char *choose_trace(const struct session *session, size_t run) {
    const char *named = session->named_trace;
    if (named != NULL && session->saved.count == 0)
        return copy_string(named);
    if (named != NULL) {
        const char *dot = strrchr(basename(named), '.');
        int stem = (int)(dot != NULL ? (size_t)(dot - named) : strlen(named));
        return format_string("%.*s-%zu%s", stem, named, run + 1, named + stem);
    }
    const char *program = basename(session->arguments->program[0]);
    char *name = session->repeat == 1 ? format_string("%.100s.snarl", program)
                                      : format_string("%.100s-%zu.snarl", program, run + 1);
    char *path = copy_string(scratch_file(name));
    deallocate(name);
    return path;
}

static bool shows_something_new(struct session *session, const struct report *report) {
    size_t known = session->shown.count;
    list_each (finding, &report->findings) {
        list_each (instance, &finding->instances) {
            uint64_t key = hash_combine(finding->hash, instance_strength(instance));
            map_put(&session->shown, hash_combine(key ^ instance->subject, instance->callers),
                    true);
        }
    }
    return session->shown.count > known;
}

struct live_analysis {
    const struct pipeline *pipeline;
    struct report *report;
    struct error error; /* without a report */
};

static void analyze_live(void *context, const char *path, int growth) {
    struct live_analysis *live = context;
    live->report = report_of_growing_trace(live->pipeline, path, growth, &live->error);
}

/* The run may be hard to repeat, so its trace outlives an analysis that fails. */
static struct report *record_and_analyze(struct session *session, size_t run, const char *path,
                                         int *status, struct error *error) {
    struct live_analysis live = {.pipeline = &session->pipeline};
    struct follower follower = {analyze_live, &live, .is_scratch = session->named_trace == NULL};
    scratch_protect(path);
    if (!record_and_follow(session->arguments, shaking_for_run(&session->shaking, run), path,
                           &follower, status, error)) {
        report_free(live.report);
        return NULL;
    }
    if (live.report == NULL) {
        *error = live.error;
        scratch_keep(path);
        complain("the trace is in %s", path);
    }
    return live.report;
}

static void add_run(struct session *session, struct report *report, int status) {
    shaking_label(&session->shaking, session->runs++, report);
    session->failed_runs += status != 0;
    if (status != 0 && report_is_complete(report))
        list_add(&report->arena, &report->incomplete,
                 arena_printf(&report->arena, "The recorder exited with status %d.", status));
    vector_push(&session->reports, report);
}

static bool run_once(struct session *session, size_t run, struct error *error) {
    char *path = choose_trace(session, run);
    int status = 0;
    struct report *report = NULL;
    if (reporting_spares(&session->reporting, path, error))
        report = record_and_analyze(session, run, path, &status, error);
    if (report != NULL)
        add_run(session, report, status);
    bool is_named = session->named_trace != NULL && session->saved.count == 0;
    bool is_last = run + 1 == session->repeat || recording_was_interrupted();
    if (report != NULL && (shows_something_new(session, report) || (is_named && is_last))) {
        vector_push(&session->saved, (struct saved_trace){path, run});
        return true;
    }
    if (report != NULL && !is_named)
        unlink(path);
    /* A run whose trace is gone goes by its number. */
    if (report != NULL && session->repeat > 1)
        report_rename_trace(report, 0, arena_printf(&report->arena, "run %zu", run + 1));
    deallocate(path);
    return report != NULL;
}

static struct report *join_runs(struct session *session) {
    struct report *report =
        session->repeat > 1 ? merge_reports(&session->reports) : session->reports.items[0];
    vector_free(&session->reports);
    if (session->runs < session->repeat)
        list_add(&report->arena, &report->incomplete,
                 arena_printf(&report->arena, "The work stopped after %zu of %zu runs.",
                              session->runs, (size_t)session->repeat));
    return report;
}

/* Whether the trace speaks for a finding that the policy has left in the report. */
static bool is_worth_keeping(const struct session *session, const struct report *report,
                             const char *path) {
    list_each (finding, &report->findings)
        if ((finding_is_counted(finding) || session->reporting.suspected) &&
            strcmp(or_empty(finding_lead(finding)->trace), path) == 0)
            return true;
    return false;
}

/* The report has a trace for each run, in their order. */
static void settle_traces(const struct session *session, struct report *report) {
    list_each (trace, &report->traces)
        trace->is_kept = known_number(false);
    vector_each (saved, &session->saved) {
        bool is_named = session->named_trace != NULL && saved == session->saved.items;
        if (is_named || is_worth_keeping(session, report, saved->path)) {
            scratch_keep(saved->path);
            report->traces.items[saved->run]->is_kept.value = true;
        } else {
            unlink(saved->path);
        }
    }
    scratch_remove();
}

/* On standard error, wherever the report went. */
static void tell_of_runs(const struct session *session, const struct report *report) {
    if (session->failed_runs > 0 && session->repeat > 1)
        complain("%s failed in %zu of %zu runs", session->arguments->program[0],
                 session->failed_runs, session->runs);
    list_each (trace, &report->traces)
        if (trace->is_kept.value)
            complain("the trace is in %s", trace->path);
}

static int conclude(struct session *session, struct error *error) {
    struct report *report = join_runs(session);
    bool applied = policy_apply(&session->reporting.policy, report, error) &&
                   (!session->confirms || confirm_findings(&session->confirming, report, error));
    settle_traces(session, report);
    int status = reporting_write(&session->reporting, report, error);
    tell_of_runs(session, report);
    confirming_tell_of_pause(&session->confirming);
    report_free(report);
    return applied ? status : EXIT_ERROR;
}

static bool prepare(struct session *session, struct error *error) {
    const struct arguments *arguments = session->arguments;
    if (!reporting_open(&session->reporting, arguments, stderr, error) ||
        !pipeline_configure(&session->pipeline, arguments, &session->reporting, error) ||
        !option_number(arguments, "repeat", 1, REPEAT_LIMIT, &session->repeat, error) ||
        !shaking_open(&session->shaking, arguments, error))
        return false;
    session->confirms = option_given(arguments, "confirm");
    if (!session->confirms && (option_given(arguments, "pause") || option_given(arguments, "hold")))
        return error_set(error, "--pause and --hold go with --confirm");
    if (session->confirms && !confirming_open(&session->confirming, arguments, &session->pipeline,
                                              &session->reporting.policy, error))
        return false;
    if (arguments->program == NULL)
        return error_set(error, "run needs a program: snarl run -- PROGRAM [ARGUMENT...]");
    session->named_trace = option_value(arguments, "trace");
    if (session->named_trace != NULL && strcmp(session->named_trace, "-") == 0)
        return error_set(error, "--trace takes a file, since the trace is read back");
    recording_catch_signals(scratch_remove);
    return (session->named_trace != NULL && !session->confirms) ||
           scratch_open(session->repeat + CONFIRMING_FILES, error);
}

static int run_and_analyze(const struct arguments *arguments, struct error *error) {
    struct session session = {.arguments = arguments, .repeat = 1};
    bool going = prepare(&session, error);
    for (size_t run = 0; going && run < session.repeat; run++)
        going = run_once(&session, run, error) && !recording_was_interrupted();
    /* What earlier runs found is reported even if a later one could not be made. */
    int status = session.runs > 0 ? conclude(&session, error) : EXIT_ERROR;
    vector_each (saved, &session.saved)
        deallocate(saved->path);
    vector_free(&session.saved);
    map_free(&session.shown);
    reporting_close(&session.reporting);
    return status;
}

const struct command run_command = {
    .name = "run",
    .summary = "Run a program, and report its races and deadlocks.",
    .usage = "[OPTION...] -- PROGRAM [ARGUMENT...]",
    .description =
        "Records the program and its children, and analyzes the trace as it grows. The report goes "
        "to standard error. The trace is kept, and named, if there are findings. Any program shows "
        "its deadlocks; one built with snarl-cc or snarl-c++ shows its data races too.\n"
        "The exit status is 0 if all is clean, 1 for findings, and otherwise 2 for an error, an "
        "incomplete analysis or a program that failed.",
    .examples = "snarl run -- ./server --port 8080\n"
                "snarl run --repeat 20 --shake --confirm -- ./queue_test\n"
                "snarl run --trace check.snarl -o report.html -- make check\n",
    .options = {run_options, shaking_options, confirming_options, recording_options,
                reporting_options, policy_options, pipeline_options},
    .syntax = TAKES_PROGRAM,
    .print_more_help = pipeline_print_algorithms,
    .run = run_and_analyze,
};
