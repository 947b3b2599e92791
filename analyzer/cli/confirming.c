#include "analyzer/cli/confirming.h"

#include "analyzer/cli/recording.h"
#include "analyzer/cli/scratch.h"
#include "analyzer/detect/algorithms.h"
#include "analyzer/explore/confirmation.h"
#include "analyzer/explore/runner.h"

const struct command_option confirming_options[] = {
    {"pause", 0, NULL,
     "Leave the program stopped at the first finding that happens, and print the command that "
     "attaches gdb."},
    {"hold", 0, "TIME",
     "Hold a thread back for at most this long. The default is a second plus twice the recorded "
     "run, up to 30 seconds."},
    {0},
};

bool confirming_open(struct confirming *confirming, const struct arguments *arguments,
                     const struct pipeline *pipeline, const struct policy *policy,
                     struct error *error) {
    *confirming =
        (struct confirming){.arguments = arguments, .pipeline = pipeline, .policy = policy};
    const char *hold = option_value(arguments, "hold");
    if (hold != NULL && (!parse_duration(hold, &confirming->hold_microseconds) ||
                         confirming->hold_microseconds == 0))
        return error_set(error, "--hold takes a time such as 2, 0.5s or 250ms, not '%s'", hold);
    if (option_given(arguments, "no-kill"))
        return error_set(error, "--no-kill would let a confirmed deadlock hang; use --pause");
    return true;
}

static bool run_steered(struct confirming *confirming, struct trial *trial, struct error *error) {
    if (confirming->trace_path == NULL)
        confirming->trace_path = scratch_file("steered"); /* PROGRAM.snarl may lie beside it */
    struct segment segment;
    if (!segment_open(&segment, error))
        return false;
    segment_load(&segment, trial);
    const char *options[] = {segment.option, NULL};
    int status;
    bool ran =
        record_program(confirming->arguments, options, confirming->trace_path, &status, error);
    trial->outcome = segment.run->outcome;
    confirming->paused_pid = trial->outcome.route.paused_pid;
    segment_close(&segment);
    return ran;
}

static bool has_happened(const struct finding *finding) {
    return finding_confidence(finding) == OBSERVED;
}

static bool has_sites_of(const struct finding *finding, const struct finding *other) {
    list_each (wanted, &account_of(other)->sides) {
        bool is_found = wanted->role == SIDE_CONTEXT;
        list_each (side, &account_of(finding)->sides)
            is_found |= side->role != SIDE_CONTEXT && side->site->offset.is_known &&
                        side->site->offset.value == wanted->site->offset.value;
        if (!is_found)
            return false;
    }
    return true;
}

/* An id goes by the text of the lines, which may have been edited since the build. A handler that
 * waits for its own thread makes a double lock. */
static bool is_shown_by(const struct finding *finding, const struct finding *shown) {
    const struct instance *lead = finding_lead(finding);
    enum finding_kind family =
        lead->flaw == FLAW_HELD_IN_HANDLER ? FINDING_DOUBLE_LOCK : finding_family(lead->kind);
    return finding->hash == shown->hash ||
           (family == finding_family(finding_lead(shown)->kind) && has_sites_of(finding, shown) &&
            has_sites_of(shown, finding));
}

struct fitting {
    const struct routing *routing;
    bool fits;
};

static void check_build(void *context, struct report *report, struct analysis *analysis,
                        struct trace_reader *reader) {
    (void)report, (void)analysis;
    struct fitting *fitting = context;
    fitting->fits = routing_fits(fitting->routing, trace_reader_symbols(reader));
}

static uint32_t algorithm_bit(const char *name) {
    return UINT32_C(1) << algorithm_find(name);
}

/* Whether threads hung or used freed memory is for the steered run's own trace to say. It may show
 * another finding of the report than the one that was aimed at. */
static bool take_what_happened(const struct confirming *confirming, struct fitting *fitting,
                               struct report *report, unsigned runs, struct error *error) {
    struct pipeline pipeline = {
        .options = {.algorithms = algorithm_bit("waitfor") | algorithm_bit("misuse"),
                    .jobs = confirming->pipeline->options.jobs},
        .finish = check_build,
        .finish_context = fitting};
    if (fitting->routing->route.goal == GOAL_STALE_USE)
        pipeline.options.algorithms |= algorithm_bit("dangling");
    struct report *steered = report_of_trace(&pipeline, confirming->trace_path, error);
    if (steered == NULL)
        return false;
    policy_rewrite(confirming->policy, steered);
    list_each (shown, &steered->findings)
        list_each (finding, &report->findings)
            if (has_happened(shown) && !has_happened(finding) && is_shown_by(finding, shown))
                confirmation_happened(&report->arena, finding, runs, finding_lead(shown));
    report_adopt(report, steered);
    return true;
}

static bool must_stop(const struct confirming *confirming) {
    return confirming->paused_pid != 0 || recording_was_interrupted();
}

/* Whether the scheduler has seen enough, where the trace cannot tell. A process that is paused at
 * a use has not made it yet, and one in which other threads poll never stands still. */
static bool is_proof(const struct routing *routing, const struct run_outcome *outcome) {
    const struct route *route = &routing->route;
    return outcome->route.met_pid != 0 &&
           (routing->meeting_is_proof || (route->goal == GOAL_STALE_USE && route->pauses) ||
            (outcome->route.is_stranded && outcome->end == RUN_ENDLESS));
}

static bool steer_into(struct confirming *confirming, struct routing *routing,
                       struct report *report, struct finding *finding, struct error *error) {
    struct route *route = &routing->route;
    struct route_outcome first = {0};
    unsigned runs = 0;
    route->pauses = option_given(confirming->arguments, "pause");
    if (confirming->hold_microseconds != 0)
        route->hold_microseconds = route->quiet_microseconds = confirming->hold_microseconds;
    for (unsigned tactic = 0;
         tactic < TACTIC_COUNT && !has_happened(finding) && !must_stop(confirming); tactic++) {
        if (!tactic_adds_to(route, tactic))
            continue;
        struct trial trial = {.plan = {.mode = RUN_STEERS, .tactic = tactic}, .route = route};
        if (!run_steered(confirming, &trial, error))
            return false;
        if (runs++ == 0)
            first = trial.outcome.route;
        struct fitting fitting = {.routing = routing};
        if (!take_what_happened(confirming, &fitting, report, runs, error))
            return false;
        if (fitting.fits && is_proof(routing, &trial.outcome) && !has_happened(finding))
            confirmation_happened(&report->arena, finding, runs, NULL);
        if (!fitting.fits && !has_happened(finding) && !must_stop(confirming))
            return error_set(error,
                             "%s did not run the code of finding %s: it needs the very build that "
                             "was recorded, with the same arguments",
                             confirming->arguments->program[0], finding->id);
    }
    if (!has_happened(finding))
        confirmation_did_not_happen(&report->arena, finding, runs, routing, &first);
    return true;
}

static bool confirm_finding(struct confirming *confirming, struct report *report,
                            struct finding *finding, struct error *error) {
    const struct instance *target = finding_lead(finding);
    if (target->trace == NULL || !needs_route(finding))
        return true;
    if (must_stop(confirming)) {
        confirmation_not_tried(&report->arena, finding,
                               confirming->paused_pid != 0
                                   ? "The program was left stopped at another finding."
                                   : "The work was interrupted.");
        return true;
    }
    struct routing *routing =
        routing_to(target, target->trace, confirming->pipeline->options.jobs, error);
    if (routing == NULL)
        return false;
    bool ran = true;
    if (routing->obstacle != NULL) {
        confirmation_not_tried(&report->arena, finding, routing->obstacle);
    } else {
        complain("steering into %s, %s", finding->id, account_of(finding)->title);
        ran = steer_into(confirming, routing, report, finding, error);
    }
    routing_free(routing);
    return ran;
}

bool confirm_findings(struct confirming *confirming, struct report *report, struct error *error) {
    bool ran = true;
    list_each (finding, &report->findings)
        ran = ran && confirm_finding(confirming, report, finding, error);
    if (confirming->policy->new_baseline == NULL)
        fail_on_apply(&confirming->policy->fail_on, report);
    findings_sort(&report->findings);
    if (recording_was_interrupted())
        list_add(&report->arena, &report->incomplete, "The steered runs were interrupted.");
    return ran;
}

void confirming_tell_of_pause(const struct confirming *confirming) {
    if (confirming->paused_pid == 0)
        return;
    complain("the program is stopped where it happened; look with: gdb -p %u",
             confirming->paused_pid);
    complain("end it afterwards with: kill -KILL %u", confirming->paused_pid);
}
