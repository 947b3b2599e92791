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
                 plan->seat_count >= 2 && plan->seat_count <= PLAN_SEATS &&
                 is_index(plan->lead, plan->seat_count);
    for (size_t i = 0; valid && i < plan->step_count; i++)
        valid = plan->steps[i].place < plan->place_count &&
                is_index(plan->steps[i].after, plan->step_count);
    for (size_t i = 0; valid && i < plan->seat_count; i++)
        valid = plan->seats[i].place < plan->place_count && plan->seats[i].role <= SEAT_JOIN &&
                is_index(plan->seats[i].last_step, plan->step_count);
    return valid;
}

bool steering_begin(struct options *options, struct channel *channel, struct error *error) {
    if (options->plan == NULL) {
        channel->steering = options->shakes ? STEERING_SHAKE : STEERING_OFF;
        channel->shake_seed = options->shake_seed;
        return true;
    }
    FILE *file = fopen(options->plan, "re");
    if (file == NULL)
        return error_set(error, "%s: %s", options->plan, strerror(errno));
    bool whole = fread(&channel->plan, sizeof channel->plan, 1, file) == 1 && fgetc(file) == EOF;
    fclose(file);
    if (!whole || !is_valid(&channel->plan))
        return error_set(error, "%s: not a plan of this version's snarl confirm", options->plan);
    channel->steering = STEERING_PLAN;
    options->pauses = channel->plan.pauses;
    /* Standard output is for the report. */
    dup2(STDERR_FILENO, STDOUT_FILENO);
    return true;
}

bool steering_has_paused(const struct options *options, const struct channel *channel) {
    return options->pauses &&
           __atomic_load_n(&channel->plan.outcome.paused_pid, __ATOMIC_ACQUIRE) != 0;
}

void steering_pause(struct channel *channel, pid_t pid) {
    launch_signal(pid, SIGSTOP);
    channel->plan.outcome.paused_pid = (uint32_t)pid;
}

bool steering_end(const struct options *options, const struct channel *channel,
                  struct error *error) {
    if (options->plan == NULL)
        return true;
    FILE *file = fopen(options->plan, "r+e");
    bool written = file != NULL && fwrite(&channel->plan, sizeof channel->plan, 1, file) == 1;
    return (file != NULL && fclose(file) == 0 && written) ||
           error_set(error, "%s: %s", options->plan, strerror(errno));
}
