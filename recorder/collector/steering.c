#include "recorder/collector/steering.h"

#include "recorder/collector/launch.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static bool is_index(uint16_t index, uint32_t count) {
    return index < count || index == PLAN_NONE;
}

static bool is_valid(const struct plan *plan) {
    bool valid = plan->place_count <= PLAN_PLACES && plan->step_count <= PLAN_STEPS &&
                 plan->side_count >= 2 && plan->side_count <= PLAN_SIDES &&
                 is_index(plan->lead, plan->side_count);
    for (size_t i = 0; valid && i < plan->step_count; i++)
        valid = plan->steps[i].place < plan->place_count &&
                is_index(plan->steps[i].after, plan->step_count);
    for (size_t i = 0; valid && i < plan->side_count; i++)
        valid = plan->sides[i].place < plan->place_count && plan->sides[i].role <= ROLE_JOIN &&
                is_index(plan->sides[i].last_step, plan->step_count);
    return valid;
}

bool steering_begin(struct options *options, struct control_block *control, struct error *error) {
    if (options->plan == NULL) {
        control->steering = options->shakes ? STEERING_SHAKE : STEERING_OFF;
        control->shake_seed = options->shake_seed;
        return true;
    }
    FILE *file = fopen(options->plan, "re");
    if (file == NULL)
        return error_set(error, "%s: %s", options->plan, strerror(errno));
    bool whole = fread(&control->plan, sizeof control->plan, 1, file) == 1 && fgetc(file) == EOF;
    fclose(file);
    if (!whole || !is_valid(&control->plan))
        return error_set(error, "%s: not a plan of this version's snarl confirm", options->plan);
    control->steering = STEERING_PLAN;
    options->pauses = control->plan.pauses;
    /* Standard output is for the report. */
    dup2(STDERR_FILENO, STDOUT_FILENO);
    return true;
}

bool steering_has_paused(const struct options *options, const struct control_block *control) {
    return options->pauses &&
           __atomic_load_n(&control->plan.outcome.paused_pid, __ATOMIC_ACQUIRE) != 0;
}

void steering_pause(struct control_block *control, pid_t pid) {
    launch_signal(pid, SIGSTOP);
    control->plan.outcome.paused_pid = (uint32_t)pid;
}

bool steering_end(const struct options *options, const struct control_block *control,
                  struct error *error) {
    if (options->plan == NULL)
        return true;
    FILE *file = fopen(options->plan, "r+e");
    bool written = file != NULL && fwrite(&control->plan, sizeof control->plan, 1, file) == 1;
    return (file != NULL && fclose(file) == 0 && written) ||
           error_set(error, "%s: %s", options->plan, strerror(errno));
}
