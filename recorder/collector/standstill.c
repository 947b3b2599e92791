#include "recorder/collector/standstill.h"

#include "recorder/collector/pipes.h"
#include "recorder/collector/stacks.h"

/* In microseconds. */
enum {
    FIRST_SURVEY = 300000,
    /* A process that does not move can still lose the other holders of its pipes. */
    SURVEY_INTERVAL = 5000000,
    PATIENCE = 2000000,
    /* For how long a handler may run before it ends the process. */
    HANDLER_TIME = 2000000,
};

static size_t count_activity(const struct survey *survey, enum activity activity) {
    size_t count = 0;
    vector_each (thread, &survey->threads)
        count += thread->activity == activity;
    return count;
}

static void keep_sleepers(struct translator *translator, struct process *process,
                          const struct survey *survey) {
    struct map visited = {0};
    for (size_t i = 0; i < survey->threads.count; i++)
        map_put(&visited, (uint32_t)survey->threads.items[i].task, i + 1);
    uint32_t *sites = find_sleeping_sites(translator, process, survey);
    vector_each (place, &process->threads) {
        struct thread *thread = *place;
        uint64_t found = thread->has_ended ? 0 : map_get(&visited, (uint32_t)thread->task);
        bool is_recorded = thread->watched.is_unanswered;
        if (found != 0)
            vector_push(&process->standstill.sleepers,
                        (struct sleeper){
                            thread, is_recorded ? thread->watched.request.site : sites[found - 1],
                            is_recorded});
    }
    deallocate(sites);
    map_free(&visited);
}

/* A process that never had a second thread may be waiting to be killed, though not on a lock. */
static bool may_hang(const struct process *process) {
    return process->is_threaded || process->threads.items[0]->watched.wait == WAITS_FOR_LOCK;
}

static void look_for_standstill(struct translator *translator, struct process *process) {
    struct standstill *standstill = &process->standstill;
    struct survey survey;
    bool is_steady = survey_process(process->pid, &survey);
    size_t inside = count_activity(&survey, ACTIVITY_AWAITS_FUTEX) +
                    count_activity(&survey, ACTIVITY_AWAITS_FILES);
    standstill->is_surveyed = true;
    standstill->handles_signals = survey.handles_signals;
    standstill_dismiss(standstill);
    if (is_steady && inside == survey.threads.count && awaits_only_own_pipes(process->pid, &survey))
        keep_sleepers(translator, process, &survey);
    else
        standstill->is_undecided =
            count_activity(&survey, ACTIVITY_AWAITS_TIME) < survey.threads.count;
    survey_free(&survey);
}

bool standstill_update(struct translator *translator, struct process *process, uint64_t now) {
    struct standstill *standstill = &process->standstill;
    if (process->has_ended || process->is_gone || !may_hang(process))
        return false;
    uint64_t cpu_time = process_cpu_time(process->pid);
    if (cpu_time != standstill->cpu_time) {
        standstill->cpu_time = cpu_time;
        standstill->since = now;
        standstill->next_survey = now + FIRST_SURVEY;
        standstill->is_surveyed = false;
    } else if (!standstill_is_current(standstill) && now >= standstill->next_survey) {
        standstill->next_survey = now + SURVEY_INTERVAL;
        look_for_standstill(translator, process);
    }
    if (standstill->is_surveyed)
        standstill->last_seen = now;
    else if (now - standstill->last_seen >= HANDLER_TIME)
        standstill_dismiss(standstill);
    return standstill->sleepers.count > 0 || standstill->is_undecided;
}

bool standstill_is_final(const struct process *process, uint64_t termination, uint64_t now) {
    const struct standstill *standstill = &process->standstill;
    bool awaits_signal =
        standstill->handles_signals && (termination == 0 || now - termination < PATIENCE);
    return standstill_is_current(standstill) && !process->is_gone && !process->has_ended &&
           now - standstill->since >= PATIENCE && !awaits_signal;
}
