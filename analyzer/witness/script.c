#include "analyzer/witness/script.h"

#include "support/hash.h"

/* Thousands of threads that all wait for each other would need a move for each pair. */
enum { MOVES_MAX = 1 << 22 };

struct writer {
    struct script *script;
    const struct history *history;
    struct map actors; /* thread -> 1 + index */
    struct map cells;  /* pair_key(whether a lock, id) -> 1 + index */
    VECTOR(uint32_t) first_versions;
    uint32_t position;
    size_t free_from; /* the position from which no value that is let go comes to be used */
    bool has_ambiguous_read;
};

static bool is_too_long(const struct writer *writer) {
    return writer->script->move_count >= MOVES_MAX;
}

static struct actor *find_actor(const struct writer *writer, uint32_t thread) {
    uint64_t found = map_get(&writer->actors, thread);
    return found != 0 ? &writer->script->actors.items[found - 1] : NULL;
}

static void add_actor(struct writer *writer, const struct cut *cut, const struct goal *goal,
                      uint32_t thread) {
    if (find_actor(writer, thread) != NULL)
        return;
    struct actor actor = {.thread = thread, .through = cut_through(cut, thread)};
    actor.reads_through = goal_reads_through(goal, cut->history, thread, actor.through);
    actor.last_use = timeline_last_use(&cut->history->threads.items[thread], actor.reads_through);
    vector_push(&writer->script->actors, actor);
    map_put(&writer->actors, thread, writer->script->actors.count);
}

/* `before` is the number through which the thread ran before the window. */
static void enter_window(struct writer *writer, struct actor *actor, uint32_t before) {
    const struct timeline *timeline = &writer->history->threads.items[actor->thread];
    actor->has_entered = true;
    actor->next_need = timeline_needs_through(timeline, before);
    writer->has_ambiguous_read |=
        timeline_has_ambiguous_read(timeline, before, actor->reads_through);
}

static void add_move(struct writer *writer, struct actor *actor, struct move move) {
    move.position = writer->position;
    move.joined = actor->moves.count > 0 &&
                  (actor->is_in_segment || vector_last(&actor->moves)->number == move.number);
    vector_push(&actor->moves, move);
    writer->script->move_count++;
}

static void add_need(struct writer *writer, struct actor *actor, const struct need *need,
                     struct event_ref source) {
    if (source.thread == actor->thread)
        return;
    if (need->blurred)
        source.number =
            timeline_blur(&writer->history->threads.items[source.thread], source.number);
    add_move(writer, actor,
             (struct move){.kind = MOVE_NEED,
                           .number = need->number,
                           .object = (uint32_t)map_get(&writer->actors, source.thread) - 1,
                           .value = source.number});
}

static void add_needs_through(struct writer *writer, struct actor *actor, uint32_t number) {
    const struct timeline *timeline = &writer->history->threads.items[actor->thread];
    for (; actor->next_need < timeline->needs.count; actor->next_need++) {
        const struct need *need = &timeline->needs.items[actor->next_need];
        if (need->number > number || need->number > actor->through)
            return;
        if (need->source.thread != NONE) {
            add_need(writer, actor, need, need->source);
            continue;
        }
        struct clock sources = writer->history->clocks.items[need->source.number];
        struct clock *awaited = &actor->awaited[need->blurred];
        for (uint32_t thread = clock_next_later(sources, *awaited, 0);
             thread != NONE && !is_too_long(writer);
             thread = clock_next_later(sources, *awaited, thread + 1))
            add_need(writer, actor, need, (struct event_ref){thread, clock_get(sources, thread)});
        *awaited = sources;
    }
}

static uint32_t add_version(struct script *script, uint32_t recorded_before) {
    vector_push(&script->versions, (struct version){.recorded_before = recorded_before});
    return (uint32_t)script->versions.count - 1;
}

static uint32_t cell_of(struct writer *writer, bool is_lock, uint32_t id) {
    uint64_t found = map_get(&writer->cells, pair_key(is_lock, id));
    if (found != 0)
        return (uint32_t)found - 1;
    uint32_t version = add_version(writer->script, NONE);
    vector_push(&writer->script->cells, (struct cell_state){.version = version});
    vector_push(&writer->first_versions, version);
    map_put(&writer->cells, pair_key(is_lock, id), writer->script->cells.count);
    return (uint32_t)writer->script->cells.count - 1;
}

static void add_access(struct writer *writer, struct actor *actor,
                       const struct logged_event *event) {
    struct script *script = writer->script;
    struct move move = {.number = event->number, .object = cell_of(writer, false, event->id)};
    struct cell_state *cell = &script->cells.items[move.object];
    bool is_let_go = event->may_be_let_go && writer->position >= writer->free_from;
    /* A later read of its segment may have seen what a MERGED write replaced. */
    if (!is_let_go &&
        (event->kind == EVENT_READ || (event->flags & (EVENT_UPDATE | EVENT_MERGED)))) {
        move.kind = MOVE_READ;
        move.value = cell->version;
        script->versions.items[cell->version].reads_left++;
        add_move(writer, actor, move);
    }
    if (event->kind == EVENT_WRITE && event->number <= actor->through) {
        move.kind = MOVE_WRITE;
        move.value = cell->version = add_version(script, cell->version);
        cell->writes_left++;
        add_move(writer, actor, move);
    }
}

static bool section_ends(const struct writer *writer, const struct actor *actor,
                         const struct logged_event *acquire) {
    const struct section_list *sections = &writer->history->threads.items[actor->thread].sections;
    size_t index = section_list_count_through(sections, acquire->number) - 1;
    while (section_at(sections, index).lock != acquire->id)
        index--;
    return section_at(sections, index).release <= actor->through;
}

/* A cell's holders come out as those releases whose acquire was before the window. */
static void add_lock_event(struct writer *writer, struct actor *actor,
                           const struct logged_event *event) {
    struct move move = {.number = event->number,
                        .object = cell_of(writer, true, event->id),
                        .kind = event->kind == EVENT_ACQUIRE ? MOVE_ACQUIRE : MOVE_RELEASE,
                        .value = NONE,
                        .shared = event->flags & EVENT_SHARED};
    struct cell_state *cell = &writer->script->cells.items[move.object];
    if (event->kind == EVENT_RELEASE) {
        cell->releases_left[move.shared]++;
        cell->holders[move.shared]++;
    } else if (section_ends(writer, actor, event)) {
        move.value = cell->sections_begun++;
        cell->holders[move.shared]--;
    }
    if (event->flags & EVENT_OPAQUE)
        writer->script->has_opaque_section = true;
    add_move(writer, actor, move);
}

static void add_event(struct writer *writer, const struct logged_event *event) {
    bool is_access = event->kind == EVENT_READ || event->kind == EVENT_WRITE;
    if (is_access && (event->flags & EVENT_FRESH))
        map_remove(&writer->cells, pair_key(false, event->id));
    struct actor *actor = find_actor(writer, event->thread);
    if (actor == NULL)
        return;
    if (!actor->has_entered)
        enter_window(writer, actor,
                     event->previous < event->number ? event->previous : event->number - 1);
    if (event->number > actor->reads_through || (is_access && (event->flags & EVENT_BY_CALL)))
        return;

    bool is_plain = is_access && !(event->flags & EVENT_ATOMIC);
    actor->is_in_segment = actor->is_in_segment && is_plain;
    add_needs_through(writer, actor, event->number);
    if (is_access)
        add_access(writer, actor, event);
    else if (event->kind == EVENT_ACQUIRE || event->kind == EVENT_RELEASE)
        add_lock_event(writer, actor, event);
    actor->is_in_segment = is_plain && !(writer->history->program->properties & TRACE_TOTAL_ORDER);
}

/* Which reads a use depends on is not kept, so it pins all before it. */
static size_t end_of_uses(const struct writer *writer, const struct window *window) {
    bool has_use = false;
    vector_each (actor, &writer->script->actors) {
        if (actor->last_use > window->last_seen[actor->thread])
            return window->count;
        has_use |= actor->last_use != 0;
    }
    for (size_t end = window->count; has_use && end > 0; end--) {
        const struct logged_event *event = &window->events[end - 1];
        const struct actor *actor = find_actor(writer, event->thread);
        if (actor != NULL &&
            (event->previous < actor->last_use || event->number == actor->last_use))
            return end;
    }
    return 0;
}

bool script_write(struct script *script, const struct cut *cut, const struct goal *goal,
                  const struct window *window) {
    *script = (struct script){0};
    struct writer writer = {.script = script, .history = cut->history};
    vector_each (thread, &cut->threads)
        add_actor(&writer, cut, goal, *thread);
    for (size_t i = 0; i < goal->side_count; i++)
        add_actor(&writer, cut, goal, goal->sides[i].event.thread);
    writer.free_from = end_of_uses(&writer, window);
    for (; writer.position < window->count && !writer.has_ambiguous_read; writer.position++)
        add_event(&writer, &window->events[writer.position]);
    vector_each (actor, &script->actors) {
        if (!actor->has_entered)
            enter_window(&writer, actor, window->last_seen[actor->thread]);
        actor->is_in_segment = false;
        add_needs_through(&writer, actor, actor->through);
    }
    for (size_t i = 0; i < writer.first_versions.count; i++) {
        script->cells.items[i].version = writer.first_versions.items[i];
        script->cells.items[i].sections_begun = 0;
    }
    map_free(&writer.actors);
    map_free(&writer.cells);
    vector_free(&writer.first_versions);
    return !writer.has_ambiguous_read && !is_too_long(&writer);
}

void script_free(struct script *script) {
    vector_each (actor, &script->actors)
        vector_free(&actor->moves);
    vector_free(&script->actors);
    vector_free(&script->cells);
    vector_free(&script->versions);
}
