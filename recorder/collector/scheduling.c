#include "recorder/collector/scheduling.h"

#include "recorder/collector/launch.h"
#include "traceformat/scheduling.h"

#include <signal.h>
#include <sys/shm.h>
#include <unistd.h>

static struct scheduled_run *steered_run;
static uint64_t met_at;

static bool plan_shaking(struct options *options, struct error *error) {
    struct scheduled_run *run = scheduled_run_create(&options->scheduled_run, error);
    if (run != NULL)
        run->plan = (struct run_plan){.mode = RUN_SHAKES, .seed = options->shake_seed};
    return run != NULL;
}

bool scheduling_open(struct options *options, struct error *error) {
    if (options->scheduled_run < 0)
        return !options->shakes || plan_shaking(options, error);
    struct scheduled_run *run = shmat(options->scheduled_run, NULL, 0);
    if ((intptr_t)run == -1 || run->magic != SCHEDULER_MAGIC)
        return error_set(error, "--scheduler: %d is no plan of a run", options->scheduled_run);
    options->takes_turns = takes_turns(run->plan.mode);
    if (run->plan.mode != RUN_STEERS)
        return true;
    options->pauses = run->route.pauses;
    steered_run = run;
    /* Standard output is for the report. */
    dup2(STDERR_FILENO, STDOUT_FILENO);
    return true;
}

bool scheduling_has_paused(void) {
    return steered_run != NULL && steered_run->route.pauses &&
           __atomic_load_n(&steered_run->outcome.route.paused_pid, __ATOMIC_ACQUIRE) != 0;
}

bool scheduling_is_overdue(uint64_t microseconds) {
    struct run_outcome *outcome = steered_run != NULL ? &steered_run->outcome : NULL;
    uint32_t pid = outcome != NULL ? __atomic_load_n(&outcome->route.met_pid, __ATOMIC_RELAXED) : 0;
    if (pid == 0 || outcome->end == RUN_ENDLESS)
        return false;
    met_at = met_at != 0 ? met_at : microseconds;
    if (microseconds - met_at < steered_run->route.overtime_microseconds)
        return false;
    outcome->end = RUN_ENDLESS;
    if (steered_run->route.pauses && outcome->route.is_stranded)
        scheduling_pause((pid_t)pid);
    return !scheduling_has_paused();
}

void scheduling_pause(pid_t pid) {
    launch_signal(pid, SIGSTOP);
    steered_run->outcome.route.paused_pid = (uint32_t)pid;
}
