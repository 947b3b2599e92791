#include "analyzer/cli/inquiry.h"
#include "analyzer/cli/progress.h"
#include "analyzer/cli/recorder.h"
#include "analyzer/cli/recording.h"
#include "support/stopwatch.h"

#include <inttypes.h>
#include <math.h>
#include <poll.h>
#include <unistd.h>

enum {
    DEFAULT_SECONDS = 10,
    NANOSECONDS_PER_MICROSECOND = 1000,
    /* The runs of a batch are planned together, so they are the same for any number of cores. */
    BATCH_LIMIT = 256,
    BATCH_GROWTH = 2, /* a batch has so many times fewer runs than came before it */
    POLL_MILLISECONDS = 100,
    HOPELESS_RUNS = 1000, /* that all failed */
};

static const struct command_option explore_options[] = {
    {"runs", 0, "N", "Stop after N runs, those of all shards together."},
    {"time", 0, "TIME",
     "Stop after this long, such as 30 or 0.5s. The default is 10 without --runs."},
    {"seed", 0, "N", "Try other schedules; one seed always gives the same. The default is 1."},
    {"strategy", 0, "NAME", "Use this strategy alone, such as pct, instead of the portfolio."},
    {"hold", 0, "TIME",
     "Hold threads back for at most this long in a run, while others sleep or time out. The "
     "default is 0.9s; 0 keeps the order that sleeps give."},
    {"shard", 0, "K/N",
     "Make only the Kth of N parts of the runs. 'snarl merge' joins the reports."},
    {"keep-going", 0, NULL, "Do not stop at the first finding that happens."},
    {"schedules", 0, "FOLDER", "Save schedules there instead of in the working folder."},
    {0},
};

struct explorer {
    struct inquiry inquiry;
    struct shard shard;
    uint64_t run_limit;
    double start, seconds;
    bool keeps_going;
    char *recorder;
    VECTOR(struct runner) runners;
    VECTOR(struct trial) batch;
    struct progress progress;
    bool shows_progress;
};

/* Every shard makes the first run. */
static uint64_t run_number(const struct explorer *explorer, uint64_t earlier_runs) {
    return earlier_runs == 0
               ? 1
               : 1 + (earlier_runs - 1) * explorer->shard.count + explorer->shard.index;
}

static bool is_over(const struct explorer *explorer) {
    const struct search *search = &explorer->inquiry.search;
    return recording_was_interrupted() || (explorer->inquiry.has_found && !explorer->keeps_going) ||
           (!search->has_passed && search->runs >= HOPELESS_RUNS) ||
           run_number(explorer, search->runs) > explorer->run_limit ||
           (search->runs > 0 && stopwatch_seconds() - explorer->start >= explorer->seconds);
}

static size_t plan_batch(struct explorer *explorer) {
    struct search *search = &explorer->inquiry.search;
    size_t size = 0;
    for (; size < BATCH_LIMIT && size <= search->runs / BATCH_GROWTH; size++) {
        uint64_t number = run_number(explorer, search->runs + size);
        if (number > explorer->run_limit)
            break;
        search_plan(search, number, vector_slot(&explorer->batch, size));
    }
    return size;
}

static void show_progress(struct explorer *explorer) {
    const struct inquiry *inquiry = &explorer->inquiry;
    if (explorer->shows_progress)
        progress_print(&explorer->progress,
                       "exploring: %" PRIu64 " runs, %.0f a second, %" PRIu64 " analyzed",
                       inquiry->search.runs,
                       (double)inquiry->search.runs / (stopwatch_seconds() - explorer->start),
                       inquiry->search.analyses);
}

/* Waits a while for runs to end, and marks those that have. */
static bool collect_runs(struct explorer *explorer, bool *is_done, struct error *error) {
    struct pollfd sockets[explorer->runners.count];
    for (size_t i = 0; i < explorer->runners.count; i++) {
        const struct runner *runner = &explorer->runners.items[i];
        sockets[i] = (struct pollfd){runner->trial != NULL ? runner->socket : -1, POLLIN, 0};
    }
    poll(sockets, explorer->runners.count, POLL_MILLISECONDS);
    for (size_t i = 0; i < explorer->runners.count; i++) {
        struct runner *runner = &explorer->runners.items[i];
        if (sockets[i].revents == 0)
            continue;
        is_done[runner->trial - explorer->batch.items] = true;
        if (!runner_finish(runner, error))
            return false;
    }
    return true;
}

static bool run_batch(struct explorer *explorer, struct error *error) {
    bool is_done[BATCH_LIMIT] = {false};
    size_t size = plan_batch(explorer), begun = 0, added = 0;
    while (added < size && !is_over(explorer)) {
        vector_each (runner, &explorer->runners)
            if (runner->trial == NULL && begun < size &&
                !runner_begin(runner, &explorer->batch.items[begun++], error))
                return false;
        bool is_sound = is_done[added] ? inquiry_add_run(&explorer->inquiry,
                                                         &explorer->batch.items[added++], error)
                                       : collect_runs(explorer, is_done, error);
        if (!is_sound)
            return false;
        show_progress(explorer);
    }
    return true;
}

static bool read_hold_limit(struct search *search, const char *hold, struct error *error) {
    uint64_t microseconds;
    if (hold == NULL)
        return true;
    if (!parse_duration(hold, &microseconds))
        return error_set(error, "--hold takes a time such as 0, 2 or 50ms, not '%s'", hold);
    search->plan.hold_limit = microseconds * NANOSECONDS_PER_MICROSECOND;
    search->keeps_hold_limit = true;
    return true;
}

static bool read_options(struct explorer *explorer, const struct arguments *arguments,
                         struct error *error) {
    uint64_t seed = 1, microseconds;
    const char *limit = option_value(arguments, "time");
    if (!option_number(arguments, "runs", 1, UINT32_MAX, &explorer->run_limit, error) ||
        !option_number(arguments, "seed", 0, INT64_MAX, &seed, error))
        return false;
    if (limit != NULL && (!parse_duration(limit, &microseconds) || microseconds == 0))
        return error_set(error, "--time takes a time such as 30, 0.5s or 250ms, not '%s'", limit);
    explorer->seconds = limit != NULL                     ? (double)microseconds / 1e6
                        : option_given(arguments, "runs") ? INFINITY
                                                          : DEFAULT_SECONDS;
    explorer->keeps_going = option_given(arguments, "keep-going");
    explorer->inquiry.search = search_new(seed, (uint64_t)time(NULL));
    if (!read_hold_limit(&explorer->inquiry.search, option_value(arguments, "hold"), error))
        return false;
    const char *strategy = option_value(arguments, "strategy");
    if (strategy != NULL && !search_keep_strategy(&explorer->inquiry.search, strategy, error))
        return false;
    const char *folder = explorer->inquiry.folder = option_value(arguments, "schedules");
    return folder == NULL || access(folder, W_OK | X_OK) == 0 ||
           error_set(error, "--schedules: %s is not a folder that can be written", folder);
}

static bool prepare(struct explorer *explorer, const struct arguments *arguments,
                    struct error *error) {
    struct inquiry *inquiry = &explorer->inquiry;
    if (arguments->program == NULL)
        return error_set(error, "explore needs a program: snarl explore -- PROGRAM [ARGUMENT...]");
    if (!read_options(explorer, arguments, error) ||
        !replaying_open(&inquiry->replaying, arguments, arguments->program, true, error) ||
        (explorer->recorder = recorder_path(error)) == NULL)
        return false;
    /* Here it divides the runs, and not the analysis of each. */
    struct analysis_options *options = &inquiry->replaying.pipeline.options;
    explorer->shard =
        (struct shard){options->shard + 1, options->shard_count + !options->shard_count};
    options->shard = options->shard_count = 0;
    inquiry->runner =
        (struct runner){.recorder = explorer->recorder, .command = arguments->program};
    for (unsigned i = 0; i < options->jobs; i++)
        vector_push(&explorer->runners, inquiry->runner);
    explorer->shows_progress = progress_start(&explorer->progress, arguments->program[0]);
    explorer->start = stopwatch_seconds();
    return true;
}

/* Shards belong together if they have the seed and the program in common. */
static void label_shard(const struct explorer *explorer, struct report *report) {
    const struct inquiry *inquiry = &explorer->inquiry;
    report->shard = arena_copy(&report->arena, &explorer->shard, 1, sizeof explorer->shard);
    report->traces.items[0]->fingerprint =
        arena_printf(&report->arena, "%016" PRIx64,
                     hash_combine(inquiry->replaying.build, inquiry->search.plan.seed));
    report->exploration->runs -= explorer->shard.index > 1;
}

/* A report that goes to a file would leave the terminal without the next step. */
static void tell_of_schedules(const struct report *report) {
    list_each (finding, &report->findings)
        if (finding->schedule != NULL)
            complain("the schedule is in %s", finding->schedule);
}

static int conclude(struct explorer *explorer, bool is_sound, struct error *error) {
    struct inquiry *inquiry = &explorer->inquiry;
    struct reporting *reporting = &inquiry->replaying.reporting;
    struct report *report = inquiry_conclude(inquiry);
    if (report == NULL && is_sound)
        error_format(error, "no run of %s came to an end", inquiry->runner.command[0]);
    if (report == NULL)
        return EXIT_ERROR;
    if (!inquiry->search.has_passed && !inquiry->has_found)
        replaying_show_output(&inquiry->replaying);
    if (!is_sound || recording_was_interrupted())
        list_add(&report->arena, &report->incomplete, "The exploration stopped before its end.");
    if (option_given(&inquiry->replaying.arguments, "shard"))
        label_shard(explorer, report);
    /* Each run's report has had its paths mapped already. */
    source_map_free(&reporting->policy.source_map);
    int status = reporting_finish(reporting, report, error);
    if (option_given(&inquiry->replaying.arguments, "output"))
        tell_of_schedules(report);
    report_free(report);
    return is_sound && (inquiry->search.has_passed || inquiry->has_found) ? status : EXIT_ERROR;
}

/* The recorder can say why a program does not run. */
static void find_cause(struct explorer *explorer, struct error *error) {
    struct trial trial = {0};
    search_plan(&explorer->inquiry.search, 1, &trial);
    report_free(replay_trial(&explorer->inquiry.replaying, &trial, error));
    vector_free(&trial.switches);
}

static int explore(const struct arguments *arguments, struct error *error) {
    struct explorer explorer = {.run_limit = UINT64_MAX};
    bool is_sound = prepare(&explorer, arguments, error);
    while (is_sound && !is_over(&explorer))
        is_sound = run_batch(&explorer, error);
    progress_end(&explorer.progress);
    if (explorer.runners.count > 0 && explorer.runners.items[0].trial != NULL && !is_sound &&
        explorer.inquiry.search.runs == 0)
        find_cause(&explorer, error);
    vector_each (runner, &explorer.runners)
        runner_close(runner);
    int status = conclude(&explorer, is_sound, error);
    inquiry_close(&explorer.inquiry);
    vector_each (trial, &explorer.batch)
        vector_free(&trial->switches);
    vector_free(&explorer.batch);
    vector_free(&explorer.runners);
    deallocate(explorer.recorder);
    return status;
}

const struct command explore_command = {
    .name = "explore",
    .summary = "Search for a schedule in which a program fails.",
    .usage = "[OPTION...] -- PROGRAM [ARGUMENT...]",
    .description =
        "Runs the program again and again, one thread at a time and in virtual time, with another "
        "order of its threads each time. Predicted findings are made to happen first. It stops at "
        "the first finding that happens, such as a crash, a hang or a race, and saves a schedule "
        "for 'snarl reproduce'. The report goes to standard error.\n"
        "Runs go on side by side, so give -j 1 if they would share a file or a port.\n"
        "The exit status is 0 if all is clean, 1 for findings, and otherwise 2 for an error, an "
        "incomplete analysis or a program that fails under every schedule.",
    .examples = "snarl explore -- ./queue_test\n"
                "snarl explore --time 600 --keep-going -o report.html -- ./queue_test\n"
                "snarl explore --runs 1000000 --shard 3/8 -o part3.json -- ./queue_test\n",
    .options = {explore_options, reporting_options, policy_options, pipeline_options},
    .syntax = TAKES_PROGRAM,
    .print_more_help = pipeline_print_algorithms,
    .run = explore,
};
