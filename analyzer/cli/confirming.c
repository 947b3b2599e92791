#include "analyzer/cli/confirming.h"

#include "analyzer/cli/recording.h"
#include "analyzer/cli/scratch.h"
#include "analyzer/confirm/verdict.h"
#include "analyzer/detect/algorithms.h"
#include "support/output.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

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

static bool write_plan(const char *path, const struct plan *plan, struct error *error) {
    struct output output;
    if (!output_open(&output, path, error))
        return false;
    fwrite(plan, sizeof *plan, 1, output.stream);
    return output_commit(&output, error);
}

static bool read_outcome(const char *path, struct plan *plan, struct error *error) {
    struct plan returned;
    FILE *file = fopen(path, "re");
    if (file == NULL)
        return error_set(error, "%s: %s", path, strerror(errno));
    bool whole = fread(&returned, sizeof returned, 1, file) == 1;
    fclose(file);
    plan->outcome = returned.outcome;
    return whole || error_set(error, "%s: the recorder did not say how the run went", path);
}

static bool run_steered(struct confirming *confirming, struct plan *plan, struct error *error) {
    if (confirming->plan_path == NULL) {
        confirming->plan_path = scratch_file("plan");
        confirming->trace_path = scratch_file("steered"); /* PROGRAM.snarl may lie beside it */
    }
    const char *options[] = {"--plan", confirming->plan_path, NULL};
    int status;
    plan->outcome = (struct plan_outcome){0};
    if (!write_plan(confirming->plan_path, plan, error) ||
        !record_program(confirming->arguments, options, confirming->trace_path, &status, error) ||
        !read_outcome(confirming->plan_path, plan, error))
        return false;
    confirming->paused_pid = plan->outcome.paused_pid;
    return true;
}

static struct finding *finding_with_hash(const struct report *report, uint64_t hash) {
    list_each (finding, &report->findings)
        if (finding->hash == hash)
            return finding;
    return NULL;
}

/* Whether threads hung is for the steered run's own trace to say. It may show another finding of
 * the report than the one that was aimed at. */
static bool take_hangs(const struct confirming *confirming, struct report *report, unsigned runs,
                       struct error *error) {
    struct pipeline hangs = {.options = {.algorithms = UINT32_C(1) << algorithm_find("waitfor"),
                                         .jobs = confirming->pipeline->options.jobs}};
    struct report *steered = report_of_trace(&hangs, confirming->trace_path, error);
    if (steered == NULL)
        return false;
    policy_rewrite(confirming->policy, steered);
    list_each (hang, &steered->findings) {
        struct finding *finding = finding_with_hash(report, hang->hash);
        if (finding != NULL && finding_kind(finding)->becomes != NULL)
            verdict_happened(&report->arena, finding, runs, finding_lead(hang));
    }
    report_adopt(report, steered);
    return true;
}

static bool has_happened(const struct finding *finding) {
    return finding_confidence(finding) == OBSERVED;
}

/* Whether another side takes locks on its way, which could keep the lead from its place. */
static bool can_lead(const struct plan *plan, uint32_t lead) {
    for (uint32_t i = 0; i < plan->side_count; i++)
        if (i != lead && plan->sides[i].approach != PLAN_NONE &&
            plan->sides[i].approach != plan->sides[lead].approach)
            return true;
    return false;
}

enum tactic { BY_WITNESS, BY_SITES, FIRST_SIDE_LEADS, LAST_SIDE_LEADS, TACTIC_COUNT };

/* False if the tactic adds nothing for this plan. */
static bool choose_tactic(struct plan *plan, enum tactic tactic) {
    plan->follows_witness = tactic == BY_WITNESS;
    plan->lead = tactic == FIRST_SIDE_LEADS  ? 0
                 : tactic == LAST_SIDE_LEADS ? (uint16_t)(plan->side_count - 1)
                                             : PLAN_NONE;
    return plan->lead == PLAN_NONE || can_lead(plan, plan->lead);
}

static bool must_stop(const struct confirming *confirming) {
    return confirming->paused_pid != 0 || recording_was_interrupted();
}

static bool steer_into(struct confirming *confirming, struct route *route, struct report *report,
                       struct finding *finding, struct error *error) {
    struct plan *plan = &route->plan;
    struct plan_outcome first = {0};
    unsigned runs = 0;
    plan->pauses = option_given(confirming->arguments, "pause");
    if (confirming->hold_microseconds != 0)
        plan->hold_microseconds = confirming->hold_microseconds;
    for (unsigned tactic = 0;
         tactic < TACTIC_COUNT && !has_happened(finding) && !must_stop(confirming); tactic++) {
        if (!choose_tactic(plan, tactic))
            continue;
        if (!run_steered(confirming, plan, error))
            return false;
        if (runs++ == 0)
            first = plan->outcome;
        if (plan_is_race(plan) && plan->outcome.met)
            verdict_happened(&report->arena, finding, runs, NULL);
        if (!take_hangs(confirming, report, runs, error))
            return false;
        if (!plan->outcome.found_code && !has_happened(finding) && !must_stop(confirming))
            return error_set(error,
                             "%s did not run the code of finding %s: it needs the very build that "
                             "was recorded, with the same arguments",
                             confirming->arguments->program[0], finding->id);
    }
    if (!has_happened(finding))
        verdict_did_not_happen(&report->arena, finding, runs, route, &first);
    return true;
}

static bool confirm_finding(struct confirming *confirming, struct report *report,
                            struct finding *finding, struct error *error) {
    const struct instance *target = finding_lead(finding);
    enum finding_shape shape = instance_shape(target);
    if (target->trace == NULL || has_happened(finding) ||
        (shape != SHAPE_CONFLICT && shape != SHAPE_CYCLE))
        return true;
    if (must_stop(confirming)) {
        verdict_not_tried(&report->arena, finding,
                          confirming->paused_pid != 0
                              ? "The program was left stopped at another finding."
                              : "The work was interrupted.");
        return true;
    }
    struct route *route = route_to(target, confirming->pipeline->options.jobs, error);
    if (route == NULL)
        return false;
    bool ran = true;
    if (route->obstacle != NULL) {
        verdict_not_tried(&report->arena, finding, route->obstacle);
    } else {
        complain("steering into %s, %s", finding->id, account_of(finding)->title);
        ran = steer_into(confirming, route, report, finding, error);
    }
    route_free(route);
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
