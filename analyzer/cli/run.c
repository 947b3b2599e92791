#include "analyzer/cli/confirming.h"
#include "analyzer/cli/recorder.h"
#include "analyzer/cli/recording.h"
#include "analyzer/cli/reporting.h"
#include "analyzer/cli/scratch.h"
#include "analyzer/cli/shaking.h"
#include "analyzer/report/fields.h"
#include "analyzer/report/merge/merge.h"

#include <string.h>
#include <unistd.h>

enum { REPEAT_LIMIT = 100000 };

static const struct option run_options[] = {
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

    json_t *reports;
    json_t *shown; /* "id confidence" -> the first run that showed it */
    VECTOR(struct saved_trace) saved;
    size_t failed_runs;
    char *first_failure; /* what became of the program */
    bool only_hung;      /* in every run that failed */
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

static char *sighting_key(const json_t *finding, const char *confidence) {
    return format_string("%s %s", field_string(finding, "id"), confidence);
}

/* The first run that showed it as surely as any did. Steering may have made it surer since. */
static size_t first_run_of(const struct session *session, const json_t *finding) {
    const json_t *run = NULL;
    for (int confidence = OBSERVED; run == NULL && confidence >= SUSPECTED; confidence--) {
        char *key = sighting_key(finding, confidence_name(confidence));
        run = json_object_get(session->shown, key);
        deallocate(key);
    }
    return (size_t)json_integer_value(run);
}

static bool is_of_interest(const struct session *session, const json_t *finding) {
    return is_counted(finding) || session->reporting.suspected;
}

static bool shows_something_new(struct session *session, const json_t *report, size_t run) {
    bool is_new = false;
    field_each (finding, report, "findings") {
        char *key = sighting_key(finding, field_string(finding, "confidence"));
        if (json_object_get(session->shown, key) == NULL) {
            field_set_number(session->shown, key, run);
            is_new = true;
        }
        deallocate(key);
    }
    return is_new;
}

/* The recorder's status alone cannot tell the program's failures from its own. */
static char *describe_failure(const json_t *ending, int status) {
    const char *signal_name = sigabbrev_np((int)field_number(ending, "signal"));
    if (field_is(ending, "how", "killed") && signal_name != NULL)
        return format_string("was killed by SIG%s", signal_name);
    if (field_is(ending, "how", "killed"))
        return format_string("was killed by signal %lld", field_number(ending, "signal"));
    if (field_number(ending, "code") != 0)
        return format_string("exited with status %lld", field_number(ending, "code"));
    if (status == RECORDER_ENDED_HANG)
        return copy_string("had threads that hung");
    return format_string("was not recorded to its end: the recorder exited with status %d", status);
}

static void note_failure(struct session *session, const json_t *report, int status) {
    const json_t *trace = json_array_get(json_object_get(report, "traces"), 0);
    const json_t *ending = json_object_get(trace, "ending");
    bool hung = status == RECORDER_ENDED_HANG && field_number(ending, "code") != status;
    session->only_hung = hung && (session->failed_runs == 0 || session->only_hung);
    if (session->failed_runs++ == 0)
        session->first_failure = describe_failure(ending, status);
}

/* The run may be hard to repeat, so its trace outlives an analysis that fails. */
static json_t *analyze_run(const struct session *session, const char *path, struct error *error) {
    scratch_protect(path);
    json_t *report = report_of_trace(&session->pipeline, path, error);
    if (report == NULL) {
        scratch_keep(path);
        complain("the trace is in %s", path);
    }
    return report;
}

static bool run_once(struct session *session, size_t run, struct error *error) {
    char *path = choose_trace(session, run);
    int status = 0;
    json_t *report = NULL;
    if (reporting_spares(&session->reporting, path, error) &&
        record_program(session->arguments, shaking_for_run(&session->shaking, run), path, &status,
                       error))
        report = analyze_run(session, path, error);
    shaking_label(&session->shaking, run, report);
    if (report != NULL && status != 0)
        note_failure(session, report, status);
    if (report != NULL)
        json_array_append_new(session->reports, report);
    bool is_named = session->named_trace != NULL && session->saved.count == 0;
    bool is_last = run + 1 == session->repeat || recording_was_interrupted();
    if (report != NULL && (shows_something_new(session, report, run) || (is_named && is_last))) {
        vector_push(&session->saved, (struct saved_trace){path, run});
        return true;
    }
    targets_drop(&session->confirming.targets, path);
    if (report != NULL && !is_named)
        unlink(path);
    deallocate(path);
    return report != NULL;
}

/* A run whose trace is gone goes by its number. */
static void label_run(json_t *report, size_t run) {
    json_t *label = printable_format("run %zu", run + 1);
    field_each (trace, report, "traces")
        json_object_set(trace, "path", label);
    field_each (finding, report, "findings")
        json_array_set(json_object_get(finding, "traces"), 0, label);
    json_decref(label);
}

static json_t *join_reports(const struct session *session) {
    if (session->repeat == 1)
        return json_incref(json_array_get(session->reports, 0));
    for (size_t run = 0, next = 0; run < json_array_size(session->reports); run++) {
        if (next < session->saved.count && session->saved.items[next].run == run)
            next++;
        else
            label_run(json_array_get(session->reports, run), run);
    }
    return merge_reports(session->reports);
}

/* Whether the run was the first to show a finding that the policy has left in the report. */
static bool is_worth_keeping(const struct session *session, const json_t *report, size_t run) {
    field_each (finding, report, "findings")
        if (is_of_interest(session, finding) && first_run_of(session, finding) == run)
            return true;
    return false;
}

static void settle_traces(const struct session *session, json_t *report) {
    json_t *kept = json_object();
    vector_each (saved, &session->saved) {
        bool is_named = session->named_trace != NULL && saved == session->saved.items;
        if (!is_named && !is_worth_keeping(session, report, saved->run)) {
            unlink(saved->path);
            continue;
        }
        scratch_keep(saved->path);
        json_t *path = printable(saved->path);
        json_object_set(kept, string_of(path), json_true());
        json_decref(path);
    }
    field_each (trace, report, "traces")
        field_set(trace, "kept", json_boolean(field_flag(kept, field_string(trace, "path"))));
    json_decref(kept);
    scratch_remove();
}

/* On standard error, wherever the report went. */
static void tell_of_runs(const struct session *session, const json_t *report, int status) {
    const char *program = session->arguments->program[0];
    bool is_told = session->failed_runs == 0 || (session->only_hung && status == EXIT_FINDINGS);
    if (!is_told && session->repeat == 1)
        complain("%s %s", program, session->first_failure);
    else if (!is_told)
        complain("%s failed in %zu of %zu runs; the first time, it %s", program,
                 session->failed_runs, json_array_size(session->reports), session->first_failure);
    if (json_array_size(session->reports) < session->repeat)
        complain("stopped after %zu of %zu runs", json_array_size(session->reports),
                 (size_t)session->repeat);
    field_each (trace, report, "traces")
        if (field_flag(trace, "kept"))
            complain("the trace is in %s", field_string(trace, "path"));
}

static int conclude(struct session *session, struct error *error) {
    json_t *report = join_reports(session);
    bool applied = policy_apply(&session->reporting.policy, report, error) &&
                   (!session->confirms || confirm_findings(&session->confirming, report, error));
    settle_traces(session, report);
    int status = reporting_write(&session->reporting, report, error);
    tell_of_runs(session, report, status);
    confirming_tell_of_pause(&session->confirming);
    json_decref(report);
    bool all_ran =
        session->failed_runs == 0 && json_array_size(session->reports) == session->repeat;
    return !applied || (status == EXIT_CLEAN && !all_ran) ? EXIT_ERROR : status;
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
    struct session session = {
        .arguments = arguments, .repeat = 1, .reports = json_array(), .shown = json_object()};
    bool going = prepare(&session, error);
    for (size_t run = 0; going && run < session.repeat; run++)
        going = run_once(&session, run, error) && !recording_was_interrupted();
    /* What earlier runs found is reported even if a later one could not be made. */
    int status = json_array_size(session.reports) > 0 ? conclude(&session, error) : EXIT_ERROR;
    vector_each (saved, &session.saved)
        deallocate(saved->path);
    vector_free(&session.saved);
    json_decref(session.reports);
    json_decref(session.shown);
    deallocate(session.first_failure);
    confirming_close(&session.confirming);
    reporting_close(&session.reporting);
    return status;
}

const struct command run_command = {
    .name = "run",
    .summary = "Run a program, and report its races and deadlocks.",
    .usage = "[OPTION...] -- PROGRAM [ARGUMENT...]",
    .description =
        "Records the program and its children, then analyzes the trace. The report goes to "
        "standard error. The trace is kept, and named, if there are findings. Any program shows "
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
