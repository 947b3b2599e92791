/* Teams and target regions on the host. libgomp runs the teams of a league one after the other on
 * the calling thread, so each is made a task. */
#include "recorder/shim/runtimes/openmp/gomp.h"

enum { TARGET_NOWAIT = 1 };

struct league {
    gomp_body *body;
    void *data;
    uintptr_t top, caller; /* the stack below `top` is each team's own */
    uint64_t id;
    struct omp_interruption interruption;
};

/* That of the target region which this thread is in. */
static __thread struct league *target_league;

static void start_team(struct league *league) {
    league->interruption = omp_enter(omp_fork(league->caller), league->top, league->caller);
}

static void end_team(const struct league *league) {
    omp_barrier_arrive(&(struct omp_task){.team = league->id}, league->caller);
    omp_leave(&league->interruption);
}

static void run_team(void *argument) {
    struct league *league = argument;
    league->top = CALLERS_STACK;
    start_team(league);
    league->body(league->data);
    end_team(league);
}

EXPORT void GOMP_teams_reg(gomp_body *body, void *data, unsigned teams, unsigned threads,
                           unsigned flags) {
    struct league league = {body, data, .caller = CALLER, .id = omp_team_start(CALLER)};
    RUNTIME_IN(linked_runtime((uintptr_t)body), GOMP_teams_reg)
    (run_team, &league, teams, threads, flags);
    omp_team_end(league.id, CALLER);
}

/* In a target region, the compiled code loops for as long as this returns true. */
EXPORT bool GOMP_teams4(unsigned fewest, unsigned most, unsigned threads, bool is_first) {
    bool has_more = ORIGINAL(GOMP_teams4)(fewest, most, threads, is_first);
    struct league *league = target_league;
    if (league == NULL)
        return has_more;
    league->caller = CALLER;
    if (is_first)
        league->id = omp_team_start(CALLER);
    else
        end_team(league);
    if (has_more)
        start_team(league);
    else
        omp_team_end(league->id, CALLER);
    return has_more;
}

/* The body's address names it to devices, so it cannot be entered through the shim as a task's is.
 * A recorded region therefore runs at once, as any task may. */
EXPORT void GOMP_target_ext(int device, gomp_body *body, size_t count, void **addresses,
                            size_t *sizes, unsigned short *kinds, unsigned flags, void **depend,
                            void **arguments) {
    if (instrumented_module_count > 0 && shim_recording()) {
        if (flags & TARGET_NOWAIT)
            NOTE_LIMIT("OpenMP target regions with nowait ran at once, and so raced with nothing");
        flags &= ~(unsigned)TARGET_NOWAIT;
        if (depend != NULL)
            GOMP_taskwait_depend(depend);
    }
    struct league league = {.top = CALLERS_STACK}, *outer = target_league;
    target_league = &league;
    RUNTIME_IN(runtime_of((uintptr_t)body), GOMP_target_ext)
    (device, body, count, addresses, sizes, kinds, flags, depend, arguments);
    target_league = outer;
}
