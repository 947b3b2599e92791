#include "recorder/collector/linger.h"

#include "recorder/collector/rings.h"
#include "recorder/collector/survey.h"

/* Busy threads fill the trace, so they get less than those that sleep. */
enum { LINGER_CPU_NANOSECONDS = 100000000 };

static bool others_can_run(struct process *process) {
    struct linger *linger = &process->linger;
    struct survey survey;
    bool can_run = !survey_process(process->pid, &survey);
    if (survey.threads.count > 0)
        linger->unfinished = 0;
    vector_each (thread, &survey.threads) {
        if (thread->task == linger->task || thread->activity > ACTIVITY_AWAITS_TIME)
            continue;
        linger->unfinished++;
        /* How much of a sleep has passed is not known. */
        can_run |= thread->time_left <= LINGER_MICROSECONDS;
    }
    survey_free(&survey);
    return can_run;
}

void linger_update(struct control_block *control, struct process *process, uint64_t now) {
    struct linger *linger = &process->linger;
    if (linger->task == 0 || linger->is_over)
        return;
    uint64_t cpu_time = process_cpu_time(process->pid);
    if (linger->end == 0) {
        linger->end = now + LINGER_MICROSECONDS;
        linger->cpu_end = cpu_time + LINGER_CPU_NANOSECONDS;
    }
    linger->is_over = !others_can_run(process) || now >= linger->end || cpu_time >= linger->cpu_end;
    if (linger->is_over)
        rings_permit_exit(control, linger->ticket);
}
