#include "analyzer/explore/survey.h"

#include "analyzer/engine/analysis.h"

enum { CHANGE_SIDE = 3 };

static void *start(struct analysis *analysis) {
    struct survey *survey = allocate(1, sizeof *survey);
    survey->program = analysis_program(analysis);
    return survey;
}

/* With the user's line, outside any wrapper, and the call of its function. The scheduler knows the
 * callers of instrumented code only. */
struct route_place place_of_site(const struct program *program, uint32_t site) {
    const struct trace_symbols *symbols = program->symbols;
    struct route_place place = {.offset = trace_site_frame(symbols, site)->offset};
    uint32_t user_site = program_user_site(program, site);
    for (uint64_t inner = place.offset; site != 0 && place.callers[1] == 0;
         site = symbols->sites.items[site].caller) {
        const struct trace_frame *frame = trace_site_frame(symbols, site);
        if (!(frame->flags & TRACE_INSTRUMENTED))
            break;
        /* Inlined calls share an offset, and callers have lower numbers. */
        if (frame->offset != inner)
            place.callers[site < user_site] = inner = frame->offset;
    }
    return place;
}

static uint64_t site_code(const struct program *program, uint32_t site) {
    struct route_place place = place_of_site(program, site);
    return hash_bytes(&place, sizeof place);
}

static bool is_same_code(const struct program *program, uint32_t one, uint32_t other) {
    return trace_site_frame(program->symbols, one)->offset ==
               trace_site_frame(program->symbols, other)->offset &&
           site_code(program, one) == site_code(program, other);
}

static uint64_t call_key(const struct survey *survey, const struct event *event) {
    return hash_combine(site_code(survey->program, event->site), event->thread);
}

/* NONE if the witness ends before it. */
static uint32_t phase_of(const struct surveyed_thread *thread, uint32_t number) {
    const struct witness_step *steps = thread->steps.items;
    size_t found = first_index(i, 0, thread->steps.count, steps[i].through >= number);
    return found < thread->steps.count ? steps[found].phase : NONE;
}

static uint32_t count_call(struct survey *survey, const struct event *event) {
    uint64_t earlier = map_get(&survey->calls, call_key(survey, event));
    map_put(&survey->calls, call_key(survey, event), earlier + 1);
    return (uint32_t)earlier;
}

static void note_acquire(struct survey *survey, struct surveyed_thread *thread,
                         const struct event *event) {
    struct surveyed_acquire acquire = {event_ref_of(event),
                                       event->id,
                                       event->site,
                                       count_call(survey, event),
                                       phase_of(thread, event->number),
                                       survey->position,
                                       true};
    uint64_t key = pair_key(event->thread, event->id);
    if (acquire.phase != NONE) {
        if (map_get(&survey->last_index, key) == 0)
            map_put(&survey->last_index, key, survey->last_acquires.count + 1);
        size_t index = map_get(&survey->last_index, key) - 1;
        *vector_slot(&survey->last_acquires, index) = acquire;
    } else if (survey->target->confidence == PREDICTED && thread->side == 0 &&
               !thread->is_stopped) {
        thread->is_stopped = true;
        vector_push(&survey->stops, acquire);
    }
}

static void note_release(struct survey *survey, const struct surveyed_thread *thread,
                         const struct event *event) {
    uint64_t found = map_get(&survey->last_index, pair_key(event->thread, event->id));
    if (found != 0 && phase_of(thread, event->number) != NONE)
        survey->last_acquires.items[found - 1].stays_open = false;
}

static void note_fork(struct survey *survey, const struct event *event) {
    uint32_t ancestry = ANCESTRY_MAIN; /* each process is steered by itself */
    struct surveyed_thread *parent = &survey->threads.items[event->thread];
    if (survey->program->threads.items[event->id].flags & TRACE_TASK)
        ancestry = ANCESTRY_UNKNOWN;
    else if (event->flags & EVENT_IMPLIED)
        count_call(survey, event);
    else
        ancestry = ancestry_of_child(parent->ancestry, parent->children++);
    vector_slot(&survey->threads, event->id)->ancestry = ancestry;
}

static void follow_approach(struct surveyed_side *found, const struct event *event) {
    if (event->held != LOCKSET_EMPTY || (event->kind != EVENT_ACQUIRE && !event_is_range(event)))
        return;
    if (found->has_locked)
        found->lead_in_count = 0;
    found->has_locked = event->kind == EVENT_ACQUIRE;
    found->lead_in[found->lead_in_count++ % LEAD_IN_LIMIT] = event->site;
}

static void follow_side(struct survey *survey, const struct surveyed_thread *thread,
                        const struct event *event) {
    struct surveyed_side *found = &survey->sides.items[thread->side - 1];
    const struct side *side = &found->side;
    bool is_access = event_is_range(event);
    if (event->number <= side->event.number &&
        survey->now - found->acquired_at > survey->longest_pause)
        survey->longest_pause = survey->now - found->acquired_at;
    if (event->kind == EVENT_ACQUIRE)
        found->acquired_at = survey->now;
    if (event->number < side->event.number) {
        follow_approach(found, event);
        if (event->kind == EVENT_ACQUIRE)
            found->earlier = 0;
        else if (is_access && is_same_code(survey->program, event->site, side->site))
            found->earlier += event->id;
    } else if (event->number == side->event.number && is_access == (side->role == SIDE_ACCESS)) {
        found->writes = event->kind == EVENT_WRITE_RANGE;
        found->holds_locks = event->held != LOCKSET_EMPTY ||
                             (side->role == SIDE_WAIT && side->object == WAIT_CONDITION);
        found->earlier = is_access
                             ? found->earlier + (uint32_t)(survey->target->address - event->address)
                             : (uint32_t)map_get(&survey->calls, call_key(survey, event));
    }
}

static struct surveyed_thread *thread_of(struct survey *survey, uint32_t id) {
    struct surveyed_thread *thread = vector_slot(&survey->threads, id);
    if (program_is_main_thread(survey->program, id))
        thread->ancestry = ANCESTRY_MAIN;
    return thread;
}

static bool consume(void *state, const struct event *events, size_t count) {
    struct survey *survey = state;
    for (const struct event *event = events; event < events + count; event++) {
        if (event->kind == EVENT_TIME) {
            survey->now = event->microseconds;
            continue;
        }
        struct surveyed_thread *thread = thread_of(survey, event->thread);
        survey->position++;
        *vector_slot(&survey->visits, event->site) +=
            event->kind == EVENT_ACQUIRE || event_is_range(event);
        if (thread->side != 0)
            follow_side(survey, thread, event);
        if (event->kind == EVENT_ACQUIRE && !(event->flags & EVENT_IMPLIED))
            note_acquire(survey, thread, event);
        else if (event->kind == EVENT_RELEASE)
            note_release(survey, thread, event);
        else if (event->kind == EVENT_JOIN)
            count_call(survey, event);
        else if (event->kind == EVENT_FORK)
            note_fork(survey, event);
    }
    return true;
}

/* The first lock may be taken all the time, and seldom on the way to the side. Then a rarer access
 * before it tells better which thread to hold, unless it is even rarer than the side. */
static uint32_t choose_approach(const struct program *program, const struct surveyed_side *found,
                                const struct map *visits) {
    uint64_t least = map_get(visits, site_code(program, found->side.site)), best = UINT64_MAX;
    uint32_t approach = NONE;
    for (uint32_t back = 1; back <= found->lead_in_count && back <= LEAD_IN_LIMIT; back++) {
        uint32_t site = found->lead_in[(found->lead_in_count - back) % LEAD_IN_LIMIT];
        uint64_t count = map_get(visits, site_code(program, site));
        if (back == 1 || (count >= least && count < best / 2)) {
            approach = site;
            best = count;
        }
    }
    return approach;
}

static void finish(void *state) {
    struct survey *survey = state;
    struct map visits = {0};
    for (uint32_t site = 0; site < survey->visits.count; site++) {
        uint64_t code = site_code(survey->program, site);
        if (survey->visits.items[site] != 0)
            map_put(&visits, code, map_get(&visits, code) + survey->visits.items[site]);
    }
    vector_each (found, &survey->sides)
        if (found->holds_locks)
            found->approach = choose_approach(survey->program, found, &visits);
    map_free(&visits);
    /* The signaller must not change the state before the waiter has tested it. */
    const struct instance *target = survey->target;
    if (target->flaw == FLAW_UNGUARDED_CHANGE && target->side_count > CHANGE_SIDE &&
        target->sides[CHANGE_SIDE].event.number != 0)
        survey->sides.items[1].approach = target->sides[CHANGE_SIDE].site;
}

static void destroy(void *state) {
    struct survey *survey = state;
    vector_each (thread, &survey->threads)
        vector_free(&thread->steps);
    vector_free(&survey->threads);
    vector_free(&survey->sides);
    vector_free(&survey->last_acquires);
    vector_free(&survey->stops);
    vector_free(&survey->visits);
    map_free(&survey->last_index);
    map_free(&survey->calls);
    deallocate(survey);
}

static const struct engine survey_engine = {
    .name = "survey",
    .events = WANT_RANGES,
    .start = start,
    .consume = consume,
    .finish = finish,
    .destroy = destroy,
};

static bool is_stood_at(const struct instance *target, size_t index) {
    const struct side *side = &target->sides[index];
    if (is_intrusion(target)) /* the request follows by itself */
        return index == 1 || (index == 2 && side->event.number != 0 &&
                              side->event.thread != target->sides[1].event.thread);
    /* In these two the witness does the work, and one side only marks its end. */
    if (target->flaw == FLAW_SECOND_WAITER || target->flaw == FLAW_SKIPPED_SIGNAL)
        return index == (target->flaw == FLAW_SECOND_WAITER ? 0 : CHANGE_SIDE);
    return side->role != SIDE_CONTEXT || (target->kind == FINDING_LOST_WAKEUP && index == 1);
}

struct survey *survey_require(struct analysis *analysis, const struct instance *target) {
    struct survey *survey = analysis_require(analysis, &survey_engine);
    survey->target = target;
    for (size_t i = 0; i < target->witness_length; i++) {
        const struct witness_step *step = &target->witness[i];
        struct surveyed_thread *thread = vector_slot(&survey->threads, step->thread);
        if (thread->steps.count == 0 || step->through > vector_last(&thread->steps)->through)
            vector_push(&thread->steps, *step);
    }
    for (size_t i = 0; i < target->side_count; i++) {
        const struct side *side = &target->sides[i];
        if (!is_stood_at(target, i))
            continue;
        vector_push(&survey->sides, (struct surveyed_side){.side = *side, .approach = NONE});
        vector_slot(&survey->threads, side->event.thread)->side = (uint32_t)survey->sides.count;
    }
    /* No stop must hold back the child process that is to hang. */
    vector_slot(&survey->threads, target->sides[0].event.thread)->is_stopped = is_intrusion(target);
    return survey;
}
