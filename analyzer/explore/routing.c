/* A witness may have millions of acquires, and a new run never repeats them all. What decides
 * whether the finding happens is the end: who holds each lock then, and who had it before. So the
 * route orders only each thread's last acquire of a lock, for the locks that stay held and for the
 * latest of the rest. */
#include "analyzer/explore/routing.h"

#include "analyzer/engine/analysis.h"
#include "analyzer/explain/describe.h"
#include "analyzer/explore/survey.h"
#include "support/text.h"

#include <string.h>

enum { STOP_LIMIT = 64, RECENT_ACQUIRES = 128 };

/* A thread may have to wait for a whole run of another, slowed by steering. */
enum { SHORTEST_HOLD = 1000000, LONGEST_HOLD = 30000000, RUNS_PER_HOLD = 2 };

/* The recorder takes ten seconds to be sure of some deadlocks. */
enum { SHORTEST_OVERTIME = 12000000, RUNS_PER_OVERTIME = 3 };

struct router {
    struct routing *routing;
    struct survey *survey;
    struct describer describer;
};

static uint64_t module_key(const struct trace_symbols *symbols, uint32_t index) {
    const struct trace_module *module = &symbols->modules.items[index];
    const char *name = module->build_id != 0 ? trace_string(symbols, module->build_id)
                                             : basename(trace_string(symbols, module->path));
    return hash_string(name);
}

/* ROUTE_NONE if the route is full. */
static uint16_t add_place(struct route *route, struct route_place place) {
    uint32_t index = 0;
    while (index < route->place_count && memcmp(&route->places[index], &place, sizeof place) != 0)
        index++;
    if (index == ROUTE_PLACES)
        return ROUTE_NONE;
    route->places[index] = place;
    route->place_count += index == route->place_count;
    route->may_be_place[place.offset % LOAD_ALIGNMENT] = true;
    return (uint16_t)index;
}

/* Also if the site is in no module. */
static uint16_t add_place_of(struct router *router, uint32_t site) {
    const struct program *program = router->survey->program;
    return trace_site_frame(program->symbols, site)->module != 0
               ? add_place(&router->routing->route, place_of_site(program, site))
               : ROUTE_NONE;
}

static char *name_of(struct router *router, uint32_t thread, uint32_t site) {
    struct text name = {0};
    text_printf(&name, "%s at ", thread_label(&router->describer, thread));
    text_add_site(&name, &router->describer, site);
    return name.items;
}

static enum route_goal goal_of(const struct instance *target) {
    if (instance_shape(target) == SHAPE_CONFLICT)
        return GOAL_RACE;
    if (instance_shape(target) == SHAPE_SEQUENCE)
        return GOAL_STALE_USE;
    return is_intrusion(target)                  ? GOAL_INTRUSION
           : target->kind == FINDING_LOST_WAKEUP ? GOAL_LOST_WAKEUP
                                                 : GOAL_CYCLE;
}

static enum route_role role_of(const struct instance *target, const struct surveyed_side *found,
                               size_t index) {
    enum route_goal goal = goal_of(target);
    if (goal == GOAL_INTRUSION || target->flaw == FLAW_SKIPPED_SIGNAL)
        return index == 0 ? ROLE_HOLDER : ROLE_INTRUDER;
    if (target->flaw == FLAW_SECOND_WAITER)
        return ROLE_WAIT;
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

static bool add_side(struct router *router, const struct surveyed_side *found) {
    const struct survey *survey = router->survey;
    const struct trace_symbols *symbols = survey->program->symbols;
    const struct side *side = &found->side;
    struct routing *routing = router->routing;
    struct route *route = &routing->route;
    uint32_t index = route->side_count++;
    enum route_role role = role_of(survey->target, found, index);
    bool is_fork = role == ROLE_INTRUDER && survey->target->flaw == FLAW_HELD_AT_FORK;
    bool is_counted = route->goal == GOAL_CYCLE || role == ROLE_HOLDER || role == ROLE_INTRUDER ||
                      side->role == SIDE_ACCESS;
    route->sides[index] = (struct route_side){
        .thread = survey->threads.items[side->event.thread].ancestry,
        /* A holder stands at its release, when its acquire has been counted. */
        .earlier = is_counted ? found->earlier + (role == ROLE_HOLDER) : 0,
        .place =
            is_fork ? add_place(route, (struct route_place){0}) : add_place_of(router, side->site),
        .last_acquire = ROUTE_NONE,
        .approach = found->approach != NONE ? add_place_of(router, found->approach) : ROUTE_NONE,
        .is_access = side->role == SIDE_ACCESS,
        .holds_locks = found->holds_locks,
        .role = (uint8_t)role};
    routing->modules[index] =
        is_fork ? routing->modules[0]
                : module_key(symbols, trace_site_frame(symbols, side->site)->module);
    routing->side_names[index] =
        is_fork
            ? format_string("the fork in %s", thread_label(&router->describer, side->event.thread))
            : name_of(router, side->event.thread, side->site);
    return route->sides[index].place != ROUTE_NONE;
}

/* Its index, or ROUTE_NONE if its thread or place cannot be told in another run. */
static uint16_t add_acquire(struct router *router, const struct surveyed_acquire *acquire) {
    struct route *route = &router->routing->route;
    uint32_t thread = router->survey->threads.items[acquire->event.thread].ancestry;
    uint16_t place = thread != ANCESTRY_UNKNOWN ? add_place_of(router, acquire->site) : ROUTE_NONE;
    if (place == ROUTE_NONE)
        return ROUTE_NONE;
    route->acquires[route->acquire_count] =
        (struct route_acquire){thread, acquire->earlier, place, ROUTE_NONE, acquire->phase == NONE};
    return (uint16_t)route->acquire_count++;
}

static int compare_in_witness(const void *left, const void *right) {
    const struct surveyed_acquire *a = left, *b = right;
    return a->phase != b->phase ? compare_numbers(a->phase, b->phase)
                                : compare_numbers(a->position, b->position);
}

/* Leaves in `last_acquires` those that the route keeps, in the order of the witness. */
static void choose_acquires(struct survey *survey) {
    struct map open_locks = {0}, threads_seen = {0};
    vector_sort(&survey->last_acquires, compare_in_witness);
    vector_each (acquire, &survey->last_acquires)
        if (acquire->stays_open)
            map_put(&open_locks, acquire->lock, 1);
    struct surveyed_acquire *all = survey->last_acquires.items;
    size_t count = survey->last_acquires.count, kept = 0;
    for (size_t i = count; i-- > 0 && kept < ROUTE_ACQUIRES - STOP_LIMIT;) {
        uint32_t thread = all[i].event.thread;
        bool leads_to_side =
            survey->threads.items[thread].side != 0 && map_get(&threads_seen, thread) == 0;
        map_put(&threads_seen, thread, 1);
        if (kept < RECENT_ACQUIRES || leads_to_side || map_get(&open_locks, all[i].lock) != 0)
            all[count - ++kept] = all[i];
    }
    if (kept > 0)
        memmove(all, all + count - kept, kept * sizeof *all);
    survey->last_acquires.count = kept;
    map_free(&open_locks);
    map_free(&threads_seen);
}

static void add_acquires(struct router *router) {
    struct survey *survey = router->survey;
    struct route *route = &router->routing->route;
    struct map last_of_lock = {0};
    choose_acquires(survey);
    vector_each (acquire, &survey->last_acquires) {
        uint16_t index = add_acquire(router, acquire);
        if (index == ROUTE_NONE)
            continue;
        uint64_t before = map_get(&last_of_lock, acquire->lock);
        route->acquires[index].after = before != 0 ? (uint16_t)(before - 1) : ROUTE_NONE;
        map_put(&last_of_lock, acquire->lock, index + 1U);
        uint32_t side = survey->threads.items[acquire->event.thread].side;
        if (side != 0)
            route->sides[side - 1].last_acquire = index;
        router->routing->acquire_names[index] =
            name_of(router, acquire->event.thread, acquire->site);
    }
    map_free(&last_of_lock);
    for (size_t i = 0; i < survey->stops.count && i < STOP_LIMIT; i++)
        add_acquire(router, &survey->stops.items[i]);
}

static const char *fill_route(struct router *router) {
    const struct survey *survey = router->survey;
    struct route *route = &router->routing->route;
    if (survey->program->loads.count == 0)
        return "The trace is no recording, so it does not say where to hold the threads.";
    route->goal = goal_of(survey->target);
    if ((survey->sides.count < 2 && survey->target->flaw == FLAW_NONE) ||
        survey->sides.count > ROUTE_SIDES)
        return "Only from 2 to 64 threads can be steered.";
    vector_each (found, &survey->sides)
        if (!add_side(router, found))
            return "One of its sites lies in no executable or library.";
    add_acquires(router);
    /* A destroyed lock may be made anew unseen, by a plain store. A freed block cannot. */
    router->routing->meeting_is_proof =
        route->goal == GOAL_RACE ||
        (route->goal == GOAL_STALE_USE && survey->target->sides[0].object == NONE);
    uint64_t hold = SHORTEST_HOLD + RUNS_PER_HOLD * survey->program->microseconds;
    route->hold_microseconds = hold < LONGEST_HOLD ? hold : LONGEST_HOLD;
    route->quiet_microseconds = SHORTEST_HOLD + RUNS_PER_HOLD * survey->longest_pause;
    route->overtime_microseconds =
        SHORTEST_OVERTIME + RUNS_PER_OVERTIME * survey->program->microseconds;
    return NULL;
}

bool needs_route(const struct finding *finding) {
    enum finding_shape shape = instance_shape(finding_lead(finding));
    bool is_of_one_thread = shape == SHAPE_CALL || shape == SHAPE_WAIT;
    return finding_confidence(finding) != OBSERVED &&
           (!is_of_one_thread || finding_kind(finding)->becomes != NULL);
}

struct routing *routing_to(const struct instance *target, const char *trace, unsigned jobs,
                           struct error *error) {
    struct trace_reader *reader = trace_reader_open(trace, jobs, error);
    if (reader == NULL)
        return NULL;
    struct analysis *analysis =
        analysis_new_empty(reader, &(struct analysis_options){.jobs = jobs});
    struct router router = {.describer = describer_for(analysis_program(analysis), report_new())};
    analysis_require(analysis, &program_engine);
    if (analysis_run(analysis, error))
        router.survey = survey_require(analysis, target);
    if (router.survey != NULL && analysis_run(analysis, error)) {
        router.routing = allocate(1, sizeof *router.routing);
        router.routing->obstacle = fill_route(&router);
    }
    report_free(router.describer.report);
    describer_free(&router.describer);
    analysis_free(analysis);
    trace_reader_close(reader);
    return router.routing;
}

/* Whether any side takes locks on its way, and begins with that at another place. */
static bool has_approach(const struct route *route, uint16_t apart_from) {
    for (uint32_t i = 0; i < route->side_count; i++)
        if (route->sides[i].approach != ROUTE_NONE && route->sides[i].approach != apart_from)
            return true;
    return false;
}

bool tactic_adds_to(const struct route *route, enum tactic tactic) {
    if (route->side_count == 1 && route->goal == GOAL_LOST_WAKEUP)
        return tactic == BY_WITNESS;
    if (tactic == LAST_SIDE_LEADS)
        return has_approach(route, route->sides[leading_side(route, tactic)].approach);
    return tactic != FIRST_SIDE_LEADS || has_approach(route, ROUTE_NONE);
}

bool routing_fits(const struct routing *routing, const struct trace_symbols *symbols) {
    for (uint32_t side = 0; side < routing->route.side_count; side++) {
        uint32_t i = 1;
        while (i < symbols->modules.count && module_key(symbols, i) != routing->modules[side])
            i++;
        if (i >= symbols->modules.count)
            return false;
    }
    return true;
}

void routing_free(struct routing *routing) {
    for (size_t i = 0; i < ROUTE_ACQUIRES; i++)
        deallocate(routing->acquire_names[i]);
    for (size_t i = 0; i < ROUTE_SIDES; i++)
        deallocate(routing->side_names[i]);
    deallocate(routing);
}
