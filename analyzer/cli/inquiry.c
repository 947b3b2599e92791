#include "analyzer/cli/inquiry.h"

#include "analyzer/cli/recording.h"
#include "analyzer/explore/minimise.h"
#include "analyzer/report/merge/merge.h"

#include <inttypes.h>

enum {
    ENDING_LIMIT = 32,
    /* For cutting a schedule down: without a trace, where that is known by how a run ends, and
       with. */
    QUICK_TRIES = 400,
    QUICK_STEPS = 10000000,
    RECORDED_TRIES = 12,
    REPLAYS = 3, /* of a failure that does not come again at once */
};

struct quest {
    struct inquiry *inquiry;
    const struct trial *failed;
    uint64_t finding; /* its hash */
};

static struct trial *copy_trial(const struct trial *trial) {
    struct trial *copy = allocate(1, sizeof *copy);
    *copy = (struct trial){.plan = trial->plan, .outcome = trial->outcome};
    vector_each (made, &trial->switches)
        vector_push(&copy->switches, *made);
    return copy;
}

static void free_trial(struct trial *trial) {
    if (trial != NULL)
        vector_free(&trial->switches);
    deallocate(trial);
}

static bool fails_alike(void *context, struct trial *candidate) {
    const struct quest *quest = context;
    struct runner *runner = &quest->inquiry->runner;
    struct error ignored;
    return !recording_was_interrupted() && runner_begin(runner, candidate, &ignored) &&
           runner_finish(runner, &ignored) && trials_end_alike(candidate, quest->failed);
}

static bool shows_finding(void *context, struct trial *candidate) {
    const struct quest *quest = context;
    struct error ignored;
    if (recording_was_interrupted())
        return false;
    struct report *report = replay_trial(&quest->inquiry->replaying, candidate, &ignored);
    bool shows = false;
    if (report != NULL && trial_passed(candidate))
        list_each (finding, &report->findings)
            shows |= finding->hash == quest->finding && finding_confidence(finding) == OBSERVED;
    report_free(report);
    return shows;
}

static uint64_t key_of(const struct finding *finding) {
    return hash_combine(finding->hash, finding_confidence(finding));
}

static bool is_new(const struct inquiry *inquiry, const struct finding *finding) {
    return map_get(&inquiry->shown, key_of(finding)) == 0;
}

static bool ends_search(const struct inquiry *inquiry, const struct finding *finding) {
    return finding->fails && finding_confidence(finding) == OBSERVED && is_new(inquiry, finding);
}

/* The report, with the policy applied. */
static struct report *examine(struct inquiry *inquiry, struct trial *trial, struct error *error) {
    struct report *report = replay_trial(&inquiry->replaying, trial, error);
    if (report == NULL)
        return NULL;
    size_t kept = 0;
    list_each (finding, &report->findings)
        if (search_trusts_failure(&inquiry->search, trial) ||
            finding_lead(finding)->kind != FINDING_FAILURE)
            report->findings.items[kept++] = finding;
    report->findings.count = kept;
    if (!search_add_report(&inquiry->search, report, inquiry->replaying.trace_path, error)) {
        report_free(report);
        return NULL;
    }
    /* Only the joined report may become a baseline. */
    struct policy *policy = &inquiry->replaying.reporting.policy;
    const char *new_baseline = policy->new_baseline;
    policy->new_baseline = NULL;
    policy_apply(policy, report, error);
    policy->new_baseline = new_baseline;
    return report;
}

static const struct finding *first_ending_search(const struct inquiry *inquiry,
                                                 const struct report *report) {
    list_each (finding, &report->findings)
        if (ends_search(inquiry, finding))
            return finding;
    return NULL;
}

static bool save_schedule(const struct inquiry *inquiry, const struct trial *trial,
                          struct report *report, struct finding *finding, struct error *error) {
    char **program = inquiry->replaying.arguments.program;
    char *path =
        format_string("%s%s%.100s-%s.schedule", or_empty(inquiry->folder),
                      inquiry->folder != NULL ? "/" : "", basename(program[0]), finding->id);
    struct schedule schedule = {.command.items = program,
                                .finding = (char *)finding->id,
                                .kind = (char *)finding_kind(finding)->name,
                                .build = inquiry->replaying.build,
                                .seed = trial->plan.seed,
                                .epoch = trial->plan.epoch,
                                .step_limit = trial->plan.step_limit,
                                .hold_limit = trial->plan.hold_limit,
                                .switches = trial->switches};
    bool saved = schedule_write(&schedule, path, error);
    if (saved)
        finding->schedule = arena_printf(&report->arena, "%s", path);
    deallocate(path);
    return saved;
}

static size_t note_findings(struct inquiry *inquiry, const finding_list *findings, uint64_t run) {
    size_t count = 0;
    list_each (finding, findings) {
        count += is_new(inquiry, finding);
        map_put(&inquiry->shown, key_of(finding), true);
        finding->run = known_number(run);
    }
    return count;
}

/* Keeps the report if it says something new. */
static bool add_report(struct inquiry *inquiry, const struct trial *trial, struct report *report,
                       struct error *error) {
    bool saved = true;
    list_each (finding, &report->findings) {
        if (!ends_search(inquiry, finding))
            continue;
        inquiry->has_found = true;
        saved = saved && save_schedule(inquiry, trial, report, finding, error);
    }
    size_t news = note_findings(inquiry, &report->findings, trial->plan.number);
    if (report->suppressed != NULL)
        news += note_findings(inquiry, &report->suppressed->findings, trial->plan.number);
    if (report->baseline != NULL)
        news += note_findings(inquiry, &report->baseline->known, trial->plan.number);
    if (news > 0 || inquiry->reports.count == 0 ||
        (trial_passed(trial) && !report_is_complete(report)))
        vector_push(&inquiry->reports, report);
    else
        report_free(report);
    return saved;
}

static bool analyze_run(struct inquiry *inquiry, struct trial *trial, struct error *error) {
    struct report *report = examine(inquiry, trial, error);
    const struct finding *found = report != NULL ? first_ending_search(inquiry, report) : NULL;
    if (found != NULL && trial_passed(trial) && trial->switches.count > 0) {
        struct trial *shorter = copy_trial(trial);
        minimise(shorter, RECORDED_TRIES, shows_finding,
                 &(struct quest){.inquiry = inquiry, .finding = found->hash});
        struct report *second = examine(inquiry, shorter, error);
        bool is_added = second != NULL && add_report(inquiry, shorter, second, error);
        free_trial(shorter);
        if (!is_added) {
            report_free(report);
            return false;
        }
    }
    return report != NULL && add_report(inquiry, trial, report, error);
}

static bool explain_failure(struct inquiry *inquiry, const struct trial *failed,
                            struct error *error) {
    struct trial *shortest = copy_trial(failed);
    uint64_t tries = QUICK_STEPS / (failed->outcome.steps + 1);
    if (failed->outcome.end == RUN_ENDLESS &&
        inquiry->search.plan.step_limit < failed->plan.step_limit)
        shortest->plan.step_limit = inquiry->search.plan.step_limit;
    minimise(shortest, tries < QUICK_TRIES ? (unsigned)tries : QUICK_TRIES, fails_alike,
             &(struct quest){.inquiry = inquiry, .failed = failed});
    bool is_sound = true, has_repeated = false;
    for (int replays = 0; is_sound && !has_repeated && replays < REPLAYS; replays++) {
        struct trial *again = copy_trial(shortest);
        struct report *report = examine(inquiry, again, error);
        has_repeated = report != NULL && !trial_passed(again);
        is_sound = report != NULL && add_report(inquiry, again, report, error);
        free_trial(again);
    }
    inquiry->unrepeated_failures += is_sound && !has_repeated;
    free_trial(shortest);
    return is_sound;
}

static bool is_new_ending(struct inquiry *inquiry, const struct trial *trial) {
    const struct run_outcome *outcome = &trial->outcome;
    uint64_t key =
        hash_combine(pair_key(outcome->end, (uint32_t)outcome->status),
                     outcome->last_site + search_trusts_failure(&inquiry->search, trial));
    bool is_first = map_get(&inquiry->endings, key) == 0 && inquiry->endings.count < ENDING_LIMIT;
    if (is_first)
        map_put(&inquiry->endings, key, true);
    return is_first;
}

/* Its analysis may show a finding that is one whether or not any run passes. */
static bool add_early_failure(struct inquiry *inquiry, struct trial *trial, struct error *error) {
    if (inquiry->unexplained != NULL)
        return true;
    inquiry->unexplained = copy_trial(trial);
    return trial->outcome.end == RUN_ENDLESS || analyze_run(inquiry, trial, error);
}

bool inquiry_add_run(struct inquiry *inquiry, struct trial *trial, struct error *error) {
    if (trial->outcome.end == RUN_OVERFLOWED)
        return error_set(error, "the program has more than %d threads at once, too many to explore",
                         SCHEDULED_THREAD_LIMIT);
    bool is_worth_analysis = search_add_run(&inquiry->search, trial);
    if (!inquiry->search.has_passed)
        return add_early_failure(inquiry, trial, error);
    if (inquiry->unexplained != NULL) {
        is_new_ending(inquiry, inquiry->unexplained);
        bool is_explained = explain_failure(inquiry, inquiry->unexplained, error);
        free_trial(inquiry->unexplained);
        inquiry->unexplained = NULL;
        if (!is_explained)
            return false;
    }
    if (!trial_passed(trial) && is_new_ending(inquiry, trial))
        return explain_failure(inquiry, trial, error);
    return !is_worth_analysis || analyze_run(inquiry, trial, error);
}

static void note_long_sleeps(const struct search *search, struct report *report) {
    double seconds = (double)search->longest_sleep / 1e9;
    if (!search->keeps_hold_limit && search->longest_sleep > search->plan.hold_limit)
        list_add(&report->arena, &report->limits,
                 arena_printf(&report->arena,
                              "A sleep or time-out of %.3g s kept its order, since it may be a "
                              "watchdog's. If it is none, look behind it with --hold %.0f.",
                              seconds, 2 * seconds));
}

struct report *inquiry_conclude(struct inquiry *inquiry) {
    if (inquiry->reports.count == 0)
        return NULL;
    /* All traces have one name; the last speaks for them. */
    struct report *report = merge_reports(&inquiry->reports);
    struct arena *arena = &report->arena;
    report->traces.items[0] = *vector_last(&report->traces);
    report->traces.count = 1;
    report->exploration = arena_new(arena, (struct exploration){inquiry->search.runs});
    if (!inquiry->search.has_passed && !inquiry->has_found)
        list_add(arena, &report->incomplete,
                 arena_printf(arena,
                              "The program failed under all %" PRIu64 " schedules that were tried.",
                              inquiry->search.runs));
    if (inquiry->unrepeated_failures > 0)
        list_add(arena, &report->incomplete,
                 "A run failed, but passed when its schedule was followed again. Something other "
                 "than the schedule decides, such as a file, a port or another run.");
    if (!inquiry->has_found)
        note_long_sleeps(&inquiry->search, report);
    if (inquiry->search.outside_runs > 0)
        list_add(arena, &report->limits,
                 "Some runs waited for what the scheduler does not control, such as a timer, a "
                 "peer or a raw system call. They may not repeat exactly.");
    return report;
}

void inquiry_close(struct inquiry *inquiry) {
    runner_close(&inquiry->runner);
    reports_free(&inquiry->reports);
    free_trial(inquiry->unexplained);
    map_free(&inquiry->shown);
    map_free(&inquiry->endings);
    search_free(&inquiry->search);
    replaying_close(&inquiry->replaying);
}
