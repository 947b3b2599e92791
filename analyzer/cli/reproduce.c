#include "analyzer/cli/debugger.h"
#include "analyzer/cli/replaying.h"

#include <inttypes.h>

static const struct command_option reproduce_options[] = {
    {"gdb", 0, NULL, "Run it in gdb, and stop at the switch that matters."},
    {0},
};

struct reproduction {
    const char *path;
    struct schedule schedule;
    struct replaying replaying;
    struct trial trial;
};

static bool is_rebuilt(const struct reproduction *reproduction) {
    return reproduction->replaying.build != reproduction->schedule.build;
}

static bool is_same_switch(const struct thread_switch *one, const struct thread_switch *other) {
    return is_same_path(&one->from, &other->from) && is_same_path(&one->to, &other->to) &&
           one->at.steps == other->at.steps;
}

/* Says where, if the run did not make all the switches. A rebuild moves the sites. */
static bool left_schedule(const struct reproduction *reproduction, struct error *where) {
    const switch_list *made = &reproduction->trial.switches;
    vector_each (planned, &reproduction->schedule.switches) {
        size_t index = (size_t)(planned - reproduction->schedule.switches.items);
        bool is_made = index < made->count && is_same_switch(planned, &made->items[index]);
        if (is_made && (is_rebuilt(reproduction) || planned->site == made->items[index].site))
            continue;
        error_format(where,
                     "%s: the run left the schedule at switch %zu of %zu: at its step %" PRIu64
                     ", thread %s %s thread %s",
                     reproduction->path, index + 1, reproduction->schedule.switches.count,
                     planned->at.steps, planned->from.text,
                     is_made ? "was in other code when it gave way to" : "could not give way to",
                     planned->to.text);
        return true;
    }
    return false;
}

/* Only what happened counts here. Returns whether the schedule's finding is among that. */
static bool keep_observed(const struct reproduction *reproduction, struct report *report) {
    const struct schedule *schedule = &reproduction->schedule;
    bool happened = false;
    size_t kept = 0;
    list_each (finding, &report->findings) {
        if (finding_confidence(finding) != OBSERVED)
            continue;
        report->findings.items[kept++] = finding;
        happened |= is_rebuilt(reproduction)
                        ? strcmp(finding_kind(finding)->name, schedule->kind) == 0
                        : strcmp(finding->id, schedule->finding) == 0;
    }
    report->findings.count = kept;
    return happened;
}

static bool had_all_threads(const struct reproduction *reproduction) {
    const struct hash_set *threads = &reproduction->trial.outcome.threads;
    vector_each (planned, &reproduction->schedule.switches)
        if (!hash_set_has(threads, hash_string(planned->from.text)) ||
            !hash_set_has(threads, hash_string(planned->to.text)))
            return false;
    return true;
}

/* A fix often makes the schedule impossible. But without the threads that the schedule names, it
 * is another program. */
static int judge(struct reproduction *reproduction, struct report *report, struct error *error) {
    struct error where;
    bool happened = keep_observed(reproduction, report);
    if (!happened && left_schedule(reproduction, &where)) {
        bool may_be_fixed = is_rebuilt(reproduction) && had_all_threads(reproduction);
        list_add(
            &report->arena, may_be_fixed ? &report->limits : &report->incomplete,
            arena_printf(&report->arena, "%s%s.", where.message,
                         may_be_fixed ? ". The program was rebuilt, and a fix may be why" : ""));
    }
    int status = reporting_finish(&reproduction->replaying.reporting, report, error);
    return happened && status == EXIT_CLEAN ? EXIT_FINDINGS : status;
}

static int follow(struct reproduction *reproduction, const struct arguments *arguments,
                  struct error *error) {
    const struct schedule *schedule = &reproduction->schedule;
    struct replaying *replaying = &reproduction->replaying;
    struct trial *trial = &reproduction->trial;
    char **program = arguments->program != NULL ? arguments->program : schedule->command.items;
    if (!replaying_open(replaying, arguments, program, false, error))
        return EXIT_ERROR;
    trial->plan = (struct run_plan){.seed = schedule->seed,
                                    .epoch = schedule->epoch,
                                    .step_limit = schedule->step_limit,
                                    .hold_limit = schedule->hold_limit};
    vector_each (planned, &schedule->switches)
        vector_push(&trial->switches, *planned);
    if (option_given(arguments, "gdb"))
        return debug_trial(&replaying->segment, trial, program, error) ? EXIT_CLEAN : EXIT_ERROR;
    struct report *report = replay_trial(replaying, trial, error);
    int status = report != NULL ? judge(reproduction, report, error) : EXIT_ERROR;
    report_free(report);
    return status;
}

static int reproduce(const struct arguments *arguments, struct error *error) {
    if (arguments->operands.count != 1) {
        error_format(error, "reproduce needs one schedule, as 'snarl explore' saves them");
        return EXIT_ERROR;
    }
    struct reproduction reproduction = {.path = arguments->operands.items[0]};
    int status = schedule_read(&reproduction.schedule, reproduction.path, error)
                     ? follow(&reproduction, arguments, error)
                     : EXIT_ERROR;
    replaying_close(&reproduction.replaying);
    vector_free(&reproduction.trial.switches);
    schedule_free(&reproduction.schedule);
    return status;
}

const struct command reproduce_command = {
    .name = "reproduce",
    .summary = "Run a schedule again that 'snarl explore' has saved.",
    .usage = "[OPTION...] SCHEDULE [-- PROGRAM [ARGUMENT...]]",
    .description =
        "Runs the command that the schedule names, or the one given, with the same switches "
        "between its threads. After a rebuild it follows the schedule as far as it can, so that a "
        "fix can be checked. The report goes to standard error.\n"
        "The exit status is 1 if the finding happens again, 0 if the program passes, and 2 if the "
        "run leaves the schedule, or for an error.",
    .examples = "snarl reproduce queue_test-5f3a09c1.schedule\n"
                "snarl reproduce --gdb queue_test-5f3a09c1.schedule\n"
                "snarl reproduce tests/lost-item.schedule -- build/queue_test\n",
    .options = {reproduce_options, reporting_options, policy_options, pipeline_options},
    .syntax = TAKES_OPERANDS_AND_PROGRAM,
    .run = reproduce,
};
