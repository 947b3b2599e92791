#include "recorder/collector/steering.h"

#include "recorder/collector/launch.h"
#include "traceformat/scheduling.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/shm.h>
#include <unistd.h>

static struct scheduled_run *steered_run;

void steering_begin(struct options *options, struct control_block *control) {
    control->steering = options->shakes ? STEERING_SHAKE : STEERING_OFF;
    control->shake_seed = options->shake_seed;
    if (options->scheduler == NULL)
        return;
    struct scheduled_run *run = shmat((int)strtol(options->scheduler, NULL, 10), NULL, 0);
    if ((intptr_t)run == -1 || run->magic != SCHEDULER_MAGIC || run->plan.mode != RUN_STEERS)
        return;
    steered_run = run;
    control->steering = STEERING_PLAN;
    control->plan = run->steering;
    options->pauses = run->steering.pauses;
    options->is_steered = true;
    options->scheduler = NULL;
    /* Standard output is for the report. */
    dup2(STDERR_FILENO, STDOUT_FILENO);
}

bool steering_has_paused(const struct options *options, const struct control_block *control) {
    return options->pauses &&
           __atomic_load_n(&control->plan.outcome.paused_pid, __ATOMIC_ACQUIRE) != 0;
}

void steering_pause(struct control_block *control, pid_t pid) {
    launch_signal(pid, SIGSTOP);
    control->plan.outcome.paused_pid = (uint32_t)pid;
}

void steering_end(const struct control_block *control) {
    if (steered_run != NULL)
        steered_run->steering.outcome = control->plan.outcome;
}
