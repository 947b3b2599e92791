#include "analyzer/explain/witness.h"

enum { STOPS_SHOWN = 3, SIDE_LIMIT = 64 };

/* Phases beside those of the witness. */
#define PHASE_FINAL (UINT64_C(1) << 32)
#define PHASE_NEVER UINT64_MAX

struct step {
    struct sighting at;
    uint64_t phase;
    uint32_t side; /* or NONE */
};

struct story {
    const struct evidence *evidence;
    VECTOR(struct step) steps;
    uint64_t start, end; /* positions of the first step and of the last side */
    size_t omitted;
};

/* Of two sides on memory, the one that came first in the trace. A predicted free came last. */
static size_t earlier_side(const struct evidence *evidence) {
    return instance_shape(evidence->instance) == SHAPE_SEQUENCE;
}

bool find_handover(const struct evidence *evidence, struct handover *handover) {
    enum finding_shape shape = instance_shape(evidence->instance);
    if ((shape != SHAPE_CONFLICT && shape != SHAPE_SEQUENCE) || evidence->details->side_count != 2)
        return false;
    const struct side_details *sides = evidence->details->sides;
    vector_each (release, &sides[earlier_side(evidence)].after) {
        vector_each (acquire, &sides[!earlier_side(evidence)].before) {
            if (release->event.kind == EVENT_RELEASE && acquire->event.kind == EVENT_ACQUIRE &&
                release->event.id == acquire->event.id && release->position < acquire->position &&
                !(release->event.flags & acquire->event.flags & EVENT_SHARED)) {
                *handover = (struct handover){release, acquire};
                return true;
            }
        }
    }
    return false;
}

static uint64_t phase_of(const struct instance *instance, struct event_ref event) {
    uint64_t phase = PHASE_NEVER;
    for (size_t i = 0; i < instance->witness_length; i++) {
        const struct witness_step *step = &instance->witness[i];
        if (step->thread == event.thread && step->through >= event.number && step->phase < phase)
            phase = step->phase;
    }
    return phase;
}

static void add_step(struct story *story, const struct sighting *at, uint32_t side) {
    if (at == NULL || at->event.number == 0 || (side == NONE && at->position > story->end))
        return;
    vector_each (step, &story->steps)
        if (same_event(event_ref_of(&step->at.event), event_ref_of(&at->event)))
            return;
    const struct instance *instance = story->evidence->instance;
    uint64_t phase = phase_of(instance, event_ref_of(&at->event));
    if (phase == PHASE_NEVER && side != NONE && instance->sides[side].role != SIDE_CONTEXT)
        phase = PHASE_FINAL;
    vector_push(&story->steps, (struct step){*at, phase, side});
    if (at->position < story->start)
        story->start = at->position;
}

/* The first event of that kind on that lock after `position`, or NULL. */
static const struct sighting *find_nearby(const struct side_details *side, enum event_kind kind,
                                          uint32_t lock, uint64_t position) {
    vector_each (near, &side->before)
        if (near->event.kind == kind && near->event.id == lock && near->position > position)
            return near;
    vector_each (near, &side->after)
        if (near->event.kind == kind && near->event.id == lock && near->position > position)
            return near;
    return NULL;
}

/* The section in which the side holds that lock. */
static void add_held_section(struct story *story, const struct side_details *side, uint32_t lock) {
    const struct held_lock *hold = side_hold(side, lock);
    if (hold == NULL)
        return;
    struct sighting acquire = {.event = {.thread = side->at.event.thread,
                                         .number = hold->number,
                                         .id = lock,
                                         .site = hold->site,
                                         .kind = EVENT_ACQUIRE,
                                         .flags = hold->shared ? EVENT_SHARED : 0},
                               .position = hold->position};
    add_step(story, &acquire, NONE);
    add_step(story, find_nearby(side, EVENT_RELEASE, lock, hold->position), NONE);
}

static void add_handover(struct story *story) {
    const struct side_details *sides = story->evidence->details->sides;
    const struct side_details *earlier = &sides[earlier_side(story->evidence)];
    const struct side_details *later = &sides[!earlier_side(story->evidence)];
    struct handover handover;
    if (!find_handover(story->evidence, &handover))
        return;
    uint32_t lock = handover.release->event.id;
    if (side_hold(earlier, lock) != NULL)
        add_held_section(story, earlier, lock);
    else
        add_step(story, find_nearby(earlier, EVENT_ACQUIRE, lock, earlier->at.position), NONE);
    add_step(story, handover.release, NONE);
    add_step(story, handover.acquire, NONE);
    add_step(story, find_nearby(later, EVENT_RELEASE, lock, handover.acquire->position), NONE);
}

/* The side's last section on the lock that it asks for, if that has to overtake the holder's. */
static void add_overtaking_section(struct story *story, const struct side_details *side,
                                   uint32_t lock) {
    const struct sighting *acquire = NULL;
    vector_each (near, &side->before)
        if (near->event.kind == EVENT_ACQUIRE && near->event.id == lock &&
            near->position > story->start)
            acquire = near;
    if (acquire == NULL)
        return;
    add_step(story, acquire, NONE);
    add_step(story, find_nearby(side, EVENT_RELEASE, lock, acquire->position), NONE);
}

/* Whether, while the steps are taken, a thread of the finding has to pause here or another one has
 * to get here. What every schedule does alike goes without saying. */
static bool stop_matters(const struct story *story, const struct sighting *stop) {
    const struct instance *instance = story->evidence->instance;
    const struct event *event = &stop->event;
    if (event->number == 0 || event->site == 0 || stop->position < story->start ||
        event->kind == EVENT_FORK || event->kind == EVENT_END || event->kind == EVENT_JOIN)
        return false;
    for (size_t i = 0; i < instance->side_count; i++) {
        struct event_ref side = instance->sides[i].event;
        if (side.thread == event->thread)
            return phase_of(instance, event_ref_of(event)) <
                   phase_of(instance, (struct event_ref){side.thread, side.number - 1});
    }
    return true;
}

static void add_stops(struct story *story) {
    const struct instance_details *details = story->evidence->details;
    size_t added = 0;
    for (size_t i = details->stops.count; i > 0; i--) {
        if (!stop_matters(story, &details->stops.items[i - 1]))
            continue;
        if (added++ < STOPS_SHOWN)
            add_step(story, &details->stops.items[i - 1], NONE);
        else
            story->omitted++;
    }
}

static bool is_acquire_of(const struct step *step, uint32_t lock) {
    return step->at.event.kind == EVENT_ACQUIRE && step->at.event.id == lock;
}

/* The release that ends a step's section, or NULL if no side of its thread is near enough. */
static const struct sighting *find_release(const struct story *story,
                                           const struct sighting *acquire) {
    const struct instance_details *details = story->evidence->details;
    for (size_t i = 0; i < details->side_count && i < SIDE_LIMIT; i++) {
        const struct side_details *side = &details->sides[i];
        bool sees_all_since = side->before.count < NEARBY_LIMIT ||
                              side->before.items[0].position <= acquire->position ||
                              (side_hold(side, acquire->event.id) != NULL &&
                               side_hold(side, acquire->event.id)->position == acquire->position);
        if (side->at.event.thread == acquire->event.thread && sees_all_since)
            return find_nearby(side, EVENT_RELEASE, acquire->event.id, acquire->position);
    }
    return NULL;
}

/* A section that is shown has to end before the next one on its lock. */
static void close_sections(struct story *story) {
    for (size_t i = 0, count = story->steps.count; i < count; i++) {
        struct sighting acquire = story->steps.items[i].at;
        bool is_followed = false;
        vector_each (next, &story->steps)
            is_followed |=
                is_acquire_of(next, acquire.event.id) && next->at.position > acquire.position;
        if (acquire.event.kind == EVENT_ACQUIRE && is_followed)
            add_step(story, find_release(story, &acquire), NONE);
    }
}

static void gather(struct story *story) {
    const struct instance *instance = story->evidence->instance;
    const struct side_details *sides = story->evidence->details->sides;
    size_t count = instance->side_count < SIDE_LIMIT ? instance->side_count : SIDE_LIMIT;
    story->omitted = 2 * (instance->side_count - count);
    for (uint32_t i = 0; i < count; i++) {
        if (instance->sides[i].role == SIDE_CONTEXT && instance->flaw == FLAW_NONE)
            continue;
        add_step(story, &sides[i].at, i);
        if (sides[i].at.position > story->end)
            story->end = sides[i].at.position;
    }
    /* The section of a free has to end too. */
    if (instance_shape(instance) == SHAPE_SEQUENCE)
        story->end = UINT64_MAX;
    for (size_t i = 0; i < count; i++) {
        enum side_role role = instance->sides[i].role;
        bool is_in_last_section = role == SIDE_ACCESS || role == SIDE_FREE ||
                                  (role == SIDE_WAIT && sides[i].contested == NONE);
        if (is_in_last_section && sides[i].holds.count > 0)
            add_held_section(story, &sides[i], vector_last(&sides[i].holds)->lock);
        else if (role != SIDE_CONTEXT)
            add_held_section(story, &sides[i], sides[i].contested);
    }
    for (size_t i = 0; i < count; i++)
        if (instance->sides[i].role == SIDE_REQUEST)
            add_overtaking_section(story, &sides[i], instance->sides[i].object);
    add_handover(story);
    add_stops(story);
    close_sections(story);
}

static int compare_recorded(const void *left, const void *right) {
    return compare_numbers(((const struct step *)left)->at.position,
                           ((const struct step *)right)->at.position);
}

static int compare_scheduled(const void *left, const void *right) {
    int order =
        compare_numbers(((const struct step *)left)->phase, ((const struct step *)right)->phase);
    return order != 0 ? order : compare_recorded(left, right);
}

static uint32_t function_at(const struct program *program, uint32_t site) {
    return trace_site_frame(program->symbols, program_user_site(program, site))->function;
}

/* A line says too little if it lies in a helper, or if the thread passes it for two steps, as it
 * does in a wrapper around the lock call. */
static bool needs_caller(const struct story *story, const struct step *step) {
    struct program *program = story->evidence->describer->program;
    const struct event *event = &step->at.event;
    vector_each (other, &story->steps) {
        uint32_t site = other->at.event.site;
        if (other == step || other->at.event.thread != event->thread)
            continue;
        if (program_line(program, site) == program_line(program, event->site) ||
            (other->side != NONE &&
             function_at(program, site) != function_at(program, event->site)))
            return true;
    }
    return false;
}

static const struct step_account *describe_step(const struct story *story, const struct step *step,
                                                bool as_recorded) {
    struct describer *describer = story->evidence->describer;
    const struct event *event = &step->at.event;
    struct text action = {0};
    /* As an event, a condition wait is only a release. */
    if (step->side != NONE && (!as_recorded || (event->kind == EVENT_RELEASE &&
                                                story->evidence->instance->flaw != FLAW_NONE)))
        text_add_side_action(&action, story->evidence, step->side);
    else
        text_add_event_action(&action, describer, event);
    uint32_t caller = program_user_caller(describer->program, event->site);
    return arena_new(describer->arena,
                     (struct step_account){.thread = event->thread,
                                           .label = thread_label(describer, event->thread),
                                           .action = arena_take_text(describer->arena, &action),
                                           .site = describe_site(describer, event->site),
                                           .caller = caller != 0 && needs_caller(story, step)
                                                         ? describe_site(describer, caller)
                                                         : NULL,
                                           .side = {step->side != NONE, step->side}});
}

typedef VECTOR(struct event) acquires;

static const struct step_account *describe_unseen_release(struct describer *describer,
                                                          const struct event *acquire) {
    const char *action =
        arena_printf(describer->arena, "has released %s", lock_label(describer, acquire->id));
    return arena_new(describer->arena,
                     (struct step_account){.thread = acquire->thread,
                                           .label = thread_label(describer, acquire->thread),
                                           .action = action,
                                           .site = describe_site(describer, 0)});
}

/* Keeps `held` up to date. Where a lock is taken whose release was too far off to be seen, it says
 * so first, and thus every list of steps is a possible run. */
static void follow_holds(struct describer *describer, acquires *held, const struct event *event,
                         step_list *steps) {
    size_t kept = 0;
    vector_each (hold, held) {
        bool is_own = hold->thread == event->thread;
        bool ends =
            hold->id == event->id && (is_own || (event->kind == EVENT_ACQUIRE &&
                                                 !(hold->flags & event->flags & EVENT_SHARED)));
        if (!ends)
            held->items[kept++] = *hold;
        else if (event->kind == EVENT_ACQUIRE)
            list_add(describer->arena, steps, describe_unseen_release(describer, hold));
    }
    held->count = kept;
    if (event->kind == EVENT_ACQUIRE)
        vector_push(held, *event);
}

static step_list describe_steps(struct story *story, bool as_recorded) {
    struct describer *describer = story->evidence->describer;
    step_list steps = {0};
    acquires held = {0};
    vector_sort(&story->steps, as_recorded ? compare_recorded : compare_scheduled);
    vector_each (step, &story->steps) {
        if (!as_recorded && step->phase == PHASE_NEVER)
            break;
        const struct event *event = &step->at.event;
        if ((as_recorded || step->phase < PHASE_FINAL) &&
            (event->kind == EVENT_ACQUIRE || event->kind == EVENT_RELEASE))
            follow_holds(describer, &held, event, &steps);
        list_add(describer->arena, &steps, describe_step(story, step, as_recorded));
    }
    vector_free(&held);
    return steps;
}

/* A queued writer has to be waiting before the reader that it holds up asks. */
static void put_readers_last(struct story *story) {
    const struct side *sides = story->evidence->instance->sides;
    vector_each (step, &story->steps)
        if (step->phase == PHASE_FINAL && sides[step->side].role != SIDE_QUEUED_WRITER)
            step->phase++;
}

const struct witness_account *describe_witness(const struct evidence *evidence) {
    struct arena *arena = evidence->describer->arena;
    struct story story = {.evidence = evidence, .start = UINT64_MAX};
    gather(&story);
    put_readers_last(&story);
    struct witness_account witness = {.is_checked =
                                          evidence->instance->flags & INSTANCE_WITNESS_CHECKED,
                                      .omitted = story.omitted};
    witness.recorded = describe_steps(&story, true);
    witness.steps = describe_steps(&story, false);
    vector_free(&story.steps);
    return arena_new(arena, witness);
}
