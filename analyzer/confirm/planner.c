/* A witness may have millions of acquires, and a new run never repeats them all. What decides
 * whether the finding happens is the end: who holds each lock then, and who had it before. So the
 * plan orders only each thread's last acquire of a lock, for the locks that stay held and for the
 * latest of the rest. */
#include "analyzer/confirm/planner.h"

#include "analyzer/confirm/survey.h"
#include "analyzer/engine/analysis.h"
#include "analyzer/explain/describe.h"
#include "support/text.h"

#include <string.h>

enum { STOP_LIMIT = 64, RECENT_STEPS = 128 };

/* A thread may have to wait for a whole run of another, slowed by steering. */
enum { SHORTEST_HOLD = 1000000, LONGEST_HOLD = 30000000, RUNS_PER_HOLD = 2 };

struct planner {
    struct route *route;
    struct survey *survey;
    struct describer describer;
};

static uint64_t module_key(const struct trace_symbols *symbols, uint32_t index) {
    const struct trace_module *module = &symbols->modules.items[index];
    const char *name = module->build_id != 0 ? trace_string(symbols, module->build_id)
                                             : basename(trace_string(symbols, module->path));
    return hash_string(name);
}

/* PLAN_NONE if the site is in no module, or the plan is full. */
static uint16_t place_of(struct planner *planner, uint32_t site) {
    const struct trace_symbols *symbols = planner->survey->program->symbols;
    const struct trace_frame *frame = trace_site_frame(symbols, site);
    struct plan *plan = &planner->route->plan;
    if (frame->module == 0)
        return PLAN_NONE;
    struct plan_place place = place_of_site(planner->survey->program, site);
    uint32_t index = 0;
    while (index < plan->place_count && memcmp(&plan->places[index], &place, sizeof place) != 0)
        index++;
    if (index == PLAN_PLACES)
        return PLAN_NONE;
    plan->places[index] = place;
    plan->place_count += index == plan->place_count;
    return (uint16_t)index;
}

static char *name_of(struct planner *planner, uint32_t thread, uint32_t site) {
    struct text name = {0};
    text_printf(&name, "%s at ", thread_label(&planner->describer, thread));
    text_add_site(&name, &planner->describer, site);
    return name.items;
}

static enum plan_goal goal_of(const struct instance *target) {
    if (instance_shape(target) == SHAPE_CONFLICT)
        return GOAL_RACE;
    if (instance_shape(target) == SHAPE_SEQUENCE)
        return GOAL_STALE_USE;
    return target->kind == FINDING_LOST_WAKEUP ? GOAL_LOST_WAKEUP : GOAL_CYCLE;
}

static enum plan_role role_of(enum plan_goal goal, const struct surveyed_side *found) {
    if (goal == GOAL_STALE_USE || goal == GOAL_LOST_WAKEUP)
        return found->side.role == SIDE_FREE || found->side.role == SIDE_CONTEXT ? ROLE_EARLIER
                                                                                 : ROLE_LATER;
    switch (found->side.role) {
    case SIDE_ACCESS:
        return found->writes ? ROLE_WRITE : ROLE_READ;
    case SIDE_JOIN:
    case SIDE_WAIT:
        return ROLE_WAIT;
    case SIDE_QUEUED_WRITER:
        return ROLE_QUEUED_WRITER;
    default:
        return ROLE_REQUEST;
    }
}

static bool add_sides(struct planner *planner) {
    const struct survey *survey = planner->survey;
    const struct trace_symbols *symbols = survey->program->symbols;
    struct plan *plan = &planner->route->plan;
    plan->goal = goal_of(survey->target);
    /* A destroyed lock may be made anew unseen, by a plain store. A freed block cannot. */
    planner->route->meeting_is_proof =
        plan->goal == GOAL_RACE ||
        (plan->goal == GOAL_STALE_USE && survey->target->sides[0].object == NONE);
    for (size_t i = 0; i < survey->sides.count; i++) {
        const struct side *side = &survey->sides.items[i].side;
        const struct surveyed_side *found = &survey->sides.items[i];
        plan->sides[plan->side_count++] = (struct plan_side){
            .thread = survey->threads.items[side->event.thread].ancestry,
            .earlier = plan->goal == GOAL_CYCLE || side->role == SIDE_ACCESS ? found->earlier : 0,
            .place = place_of(planner, side->site),
            .last_step = PLAN_NONE,
            .approach = found->approach != NONE ? place_of(planner, found->approach) : PLAN_NONE,
            .holds_locks = found->holds_locks,
            .role = (uint8_t)role_of(plan->goal, found)};
        planner->route->modules[i] =
            module_key(symbols, trace_site_frame(symbols, side->site)->module);
        planner->route->side_names[i] = name_of(planner, side->event.thread, side->site);
        if (plan->sides[i].place == PLAN_NONE)
            return false;
    }
    return true;
}

/* Its index, or PLAN_NONE if its thread or place cannot be told in another run. */
static uint16_t add_step(struct planner *planner, const struct surveyed_acquire *acquire) {
    struct plan *plan = &planner->route->plan;
    uint64_t thread = planner->survey->threads.items[acquire->event.thread].ancestry;
    uint16_t place = thread != ANCESTRY_UNKNOWN ? place_of(planner, acquire->site) : PLAN_NONE;
    if (place == PLAN_NONE)
        return PLAN_NONE;
    plan->steps[plan->step_count] =
        (struct plan_step){thread, acquire->earlier, place, PLAN_NONE, acquire->phase == NONE};
    return (uint16_t)plan->step_count++;
}

static int compare_in_witness(const void *left, const void *right) {
    const struct surveyed_acquire *a = left, *b = right;
    return a->phase != b->phase ? compare_numbers(a->phase, b->phase)
                                : compare_numbers(a->position, b->position);
}

/* Leaves in `last_acquires` those that become steps, in the order of the witness. */
static void choose_acquires(struct survey *survey) {
    struct map open_locks = {0}, threads_seen = {0};
    vector_sort(&survey->last_acquires, compare_in_witness);
    vector_each (acquire, &survey->last_acquires)
        if (acquire->stays_open)
            map_put(&open_locks, acquire->lock, 1);
    struct surveyed_acquire *all = survey->last_acquires.items;
    size_t count = survey->last_acquires.count, kept = 0;
    for (size_t i = count; i-- > 0 && kept < PLAN_STEPS - STOP_LIMIT;) {
        uint32_t thread = all[i].event.thread;
        bool leads_to_side =
            survey->threads.items[thread].side != 0 && map_get(&threads_seen, thread) == 0;
        map_put(&threads_seen, thread, 1);
        if (kept < RECENT_STEPS || leads_to_side || map_get(&open_locks, all[i].lock) != 0)
            all[count - ++kept] = all[i];
    }
    if (kept > 0)
        memmove(all, all + count - kept, kept * sizeof *all);
    survey->last_acquires.count = kept;
    map_free(&open_locks);
    map_free(&threads_seen);
}

static void add_steps(struct planner *planner) {
    struct survey *survey = planner->survey;
    struct plan *plan = &planner->route->plan;
    struct map last_of_lock = {0};
    choose_acquires(survey);
    vector_each (acquire, &survey->last_acquires) {
        uint16_t step = add_step(planner, acquire);
        if (step == PLAN_NONE)
            continue;
        uint64_t before = map_get(&last_of_lock, acquire->lock);
        plan->steps[step].after = before != 0 ? (uint16_t)(before - 1) : PLAN_NONE;
        map_put(&last_of_lock, acquire->lock, step + 1U);
        uint32_t side = survey->threads.items[acquire->event.thread].side;
        if (side != 0)
            plan->sides[side - 1].last_step = step;
        planner->route->step_names[step] = name_of(planner, acquire->event.thread, acquire->site);
    }
    map_free(&last_of_lock);
    for (size_t i = 0; i < survey->stops.count && i < STOP_LIMIT; i++)
        add_step(planner, &survey->stops.items[i]);
}

static const char *fill_plan(struct planner *planner) {
    const struct survey *survey = planner->survey;
    if (survey->program->loads.count == 0)
        return "The trace is no recording, so it does not say where to hold the threads.";
    if (survey->target->flaw == FLAW_HELD_AT_FORK || survey->target->flaw == FLAW_HELD_IN_HANDLER)
        return "Steering orders no forks or signal handlers; try snarl explore.";
    if (survey->sides.count < 2 || survey->sides.count > PLAN_SIDES)
        return "Only from 2 to 64 threads can be steered.";
    if (!add_sides(planner))
        return "One of its sites lies in no executable or library.";
    add_steps(planner);
    uint64_t hold = SHORTEST_HOLD + RUNS_PER_HOLD * survey->program->microseconds;
    planner->route->plan.hold_microseconds = hold < LONGEST_HOLD ? hold : LONGEST_HOLD;
    planner->route->plan.quiet_microseconds = SHORTEST_HOLD + RUNS_PER_HOLD * survey->longest_pause;
    return NULL;
}

struct route *route_to(const struct instance *target, unsigned jobs, struct error *error) {
    struct trace_reader *reader = trace_reader_open(target->trace, jobs, error);
    if (reader == NULL)
        return NULL;
    struct analysis *analysis =
        analysis_new_empty(reader, &(struct analysis_options){.jobs = jobs});
    struct planner planner = {.describer = describer_for(analysis_program(analysis), report_new())};
    analysis_require(analysis, &program_engine);
    if (analysis_run(analysis, error))
        planner.survey = survey_require(analysis, target);
    if (planner.survey != NULL && analysis_run(analysis, error)) {
        planner.route = allocate(1, sizeof *planner.route);
        planner.route->obstacle = fill_plan(&planner);
    }
    report_free(planner.describer.report);
    describer_free(&planner.describer);
    analysis_free(analysis);
    trace_reader_close(reader);
    return planner.route;
}

bool route_fits(const struct route *route, const struct trace_symbols *symbols) {
    for (uint32_t side = 0; side < route->plan.side_count; side++) {
        uint32_t i = 1;
        while (i < symbols->modules.count && module_key(symbols, i) != route->modules[side])
            i++;
        if (i >= symbols->modules.count)
            return false;
    }
    return true;
}

void route_free(struct route *route) {
    for (size_t i = 0; i < PLAN_STEPS; i++)
        deallocate(route->step_names[i]);
    for (size_t i = 0; i < PLAN_SIDES; i++)
        deallocate(route->side_names[i]);
    deallocate(route);
}
