/* Threads that are tangled in one component of the wait-for graph are one hang, shown by a shortest
 * cycle. A process that hung with nobody stuck there had come to a standstill. */
#include "analyzer/detect/deadlock/hangs.h"

#include "analyzer/detect/deadlock/graph.h"
#include "support/wait_graph.h"

#include <fnmatch.h>
#include <string.h>
#include <sys/wait.h>

enum { STANDSTILL_SIDE_LIMIT = 8, STANDSTILL_CONTEXT_LIMIT = 24 };

struct blocked {
    struct event event; /* the unanswered request, or the misuse that a double lock is */
    bool stuck;
};

struct leak {
    struct side acquire;
    bool shared;
};

struct hangs {
    struct analysis *analysis;
    struct program *program;
    VECTOR(struct blocked) blocked;
    struct map blocked_index; /* thread -> 1 + its place in `blocked` */
    VECTOR(struct leak) leaks;
    struct map leak_index; /* lock -> 1 + the place of the acquire that nobody can undo */
    VECTOR(struct hang) found;
};

static void *start(struct analysis *analysis) {
    struct hangs *hangs = allocate(1, sizeof *hangs);
    hangs->analysis = analysis;
    hangs->program = analysis_program(analysis);
    return hangs;
}

static void add_blocked(struct hangs *hangs, const struct event *event) {
    vector_push(&hangs->blocked, (struct blocked){.event = *event});
    map_put(&hangs->blocked_index, event->thread, hangs->blocked.count);
}

static void note_misuse(struct hangs *hangs, const struct event *event) {
    const struct misuse *misuse = analysis_misuse(hangs->analysis, event);
    if (misuse->hung) {
        add_blocked(hangs, event);
    } else if (misuse->code == MISUSE_UNLOCK_FREE || misuse->code == MISUSE_UNLOCK_FOREIGN) {
        map_remove(&hangs->leak_index, misuse->lock);
    } else if (misuse->code == MISUSE_LEAK &&
               !(hangs->program->locks.items[misuse->lock].type & TRACE_ROBUST)) {
        struct side acquire = {misuse->related, misuse->related_site, misuse->lock, SIDE_CONTEXT};
        enum hold_mode mode = lockset_mode(hangs->program->locksets, event->held, misuse->lock);
        vector_push(&hangs->leaks, (struct leak){acquire, mode == HOLD_SHARED});
        map_put(&hangs->leak_index, misuse->lock, hangs->leaks.count);
    }
}

static bool blocks_for_good(const struct event *event) {
    if (event->kind == EVENT_BLOCKED_ACQUIRE || event->kind == EVENT_BLOCKED_JOIN)
        return !(event->flags & (EVENT_TIMED | EVENT_TRY));
    return event->kind == EVENT_BLOCKED_WAIT;
}

static bool consume(void *state, const struct event *events, size_t count) {
    struct hangs *hangs = state;
    if (hangs->leak_index.count == 0 && !analysis_batch_has_trouble(hangs->analysis))
        return true;
    for (const struct event *event = events; event < events + count; event++) {
        if (event->kind == EVENT_MISUSE)
            note_misuse(hangs, event);
        else if (event->kind == EVENT_ACQUIRE && !(event->flags & EVENT_SHARED))
            map_remove(&hangs->leak_index, event->id);
        else if (blocks_for_good(event))
            add_blocked(hangs, event);
    }
    return true;
}

bool is_kept_for_shutdown(const struct program *program, uint32_t thread, uint32_t site) {
    const struct trace_symbols *symbols = program->symbols;
    const struct process_info *process =
        &program->processes.items[program->threads.items[thread].process];
    if (site == 0 || !process->ended || process->ending != TRACE_EXITED ||
        !WIFEXITED((int)process->status))
        return false;
    for (; site != 0; site = symbols->sites.items[site].caller) {
        const struct trace_frame *frame = trace_site_frame(symbols, site);
        const char *path = trace_string(symbols, symbols->modules.items[frame->module].path);
        bool is_foreign = frame->file == 0 && fnmatch("*.so*", basename(path), 0) == 0;
        if ((frame->flags & TRACE_INSTRUMENTED) || !(is_foreign || (frame->flags & TRACE_SYSTEM)))
            return false;
    }
    return true;
}

static bool wants_lock(const struct blocked *blocked) {
    return blocked->event.kind == EVENT_BLOCKED_ACQUIRE;
}

static void add_wait(const struct hangs *hangs, struct wait_graph *waits, uint32_t node) {
    const struct event *event = &hangs->blocked.items[node].event;
    if (event->kind == EVENT_MISUSE)
        wait_graph_halt(waits, node);
    else if (event->kind == EVENT_BLOCKED_ACQUIRE)
        wait_graph_add_wait(waits, node, event->id, event->flags & EVENT_SHARED,
                            program_prefers_writers(hangs->program, event->id));
    else if (event->kind == EVENT_BLOCKED_JOIN && map_get(&hangs->blocked_index, event->id) != 0)
        wait_graph_add_join(waits, node, (uint32_t)map_get(&hangs->blocked_index, event->id) - 1);
}

static void add_holds(const struct hangs *hangs, struct wait_graph *waits, uint32_t node) {
    const struct locksets *sets = hangs->program->locksets;
    uint32_t held = hangs->blocked.items[node].event.held;
    for (uint32_t lock = lockset_next(sets, held, 0); lock != NONE;
         lock = lockset_next(sets, held, lock + 1))
        wait_graph_add_hold(waits, node, lock, lockset_mode(sets, held, lock) != HOLD_EXCLUSIVE);
}

/* The graph's threads are the blocked ones, and then an ended owner for each leak. */
static void build_graph(const struct hangs *hangs, struct wait_graph *waits) {
    wait_graph_init(waits, hangs->blocked.count + hangs->leaks.count);
    for (uint32_t node = 0; node < hangs->blocked.count; node++)
        add_wait(hangs, waits, node);
    for (uint32_t node = 0; node < hangs->blocked.count; node++)
        add_holds(hangs, waits, node);
    map_each (entry, &hangs->leak_index) {
        const struct leak *leak = &hangs->leaks.items[entry->value - 1];
        if (is_kept_for_shutdown(hangs->program, leak->acquire.event.thread, leak->acquire.site))
            continue;
        uint32_t owner = (uint32_t)(hangs->blocked.count + entry->value - 1);
        wait_graph_halt(waits, owner);
        wait_graph_add_hold(waits, owner, entry->key, leak->shared);
    }
    wait_graph_reduce(waits);
}

static struct side side_of(const struct blocked *blocked) {
    const struct event *event = &blocked->event;
    enum side_role role = wants_lock(blocked)                 ? SIDE_REQUEST
                          : event->kind == EVENT_BLOCKED_JOIN ? SIDE_JOIN
                                                              : SIDE_CALL;
    return (struct side){event_ref_of(event), event->site, event->id, role};
}

static bool is_queued_behind(const struct event *reader, const struct event *writer) {
    return reader->kind == EVENT_BLOCKED_ACQUIRE && writer->kind == EVENT_BLOCKED_ACQUIRE &&
           reader->id == writer->id && (reader->flags & EVENT_SHARED) &&
           !(writer->flags & EVENT_SHARED);
}

/* Searches backwards from `first` through its component. Then `toward`, which is 1 + a node, leads
 * from each node there to `first` by a shortest way. */
static void find_ways_to(const struct graph *reversed, const uint32_t *components, uint32_t first,
                         uint32_t *toward) {
    number_list queue = {0};
    vector_push(&queue, first);
    for (size_t i = 0; i < queue.count; i++) {
        uint32_t node = queue.items[i];
        for (uint32_t edge = reversed->starts[node]; edge < reversed->starts[node + 1]; edge++) {
            uint32_t waiter = reversed->targets[edge];
            if (components[waiter] == components[first] && toward[waiter] == 0) {
                toward[waiter] = node + 1;
                vector_push(&queue, waiter);
            }
        }
    }
    vector_free(&queue);
}

static void add_cycle(struct hangs *hangs, const uint32_t *toward, uint32_t first) {
    struct hang hang = {0};
    uint32_t node = first;
    do {
        const struct event *previous = &hangs->blocked.items[node].event;
        do
            node = toward[node] - 1;
        while (node >= hangs->blocked.count);
        const struct blocked *blocked = &hangs->blocked.items[node];
        struct side side = side_of(blocked);
        if (is_queued_behind(previous, &blocked->event))
            side.role = SIDE_QUEUED_WRITER;
        vector_push(&hang.sides, side);
    } while (node != first);
    vector_push(&hangs->found, hang);
}

static void find_cycles(struct hangs *hangs, const struct wait_graph *waits) {
    struct graph graph = {.node_count = (uint32_t)waits->nodes.count};
    vector_each (edge, &waits->edges)
        graph_add_edge(&graph, edge->from, edge->to);
    graph_seal(&graph);
    struct graph reversed = graph_reversed(&graph);
    uint32_t *components = graph_components(&graph, NULL);
    uint32_t *toward = allocate(graph.node_count, sizeof *toward);
    for (uint32_t node = 0; node < hangs->blocked.count; node++) {
        if (components[node] != NONE && toward[node] == 0) {
            find_ways_to(&reversed, components, node, toward);
            add_cycle(hangs, toward, node);
        }
    }
    deallocate(toward);
    deallocate(components);
    graph_free(&graph);
    graph_free(&reversed);
}

static void find_ended_owners(struct hangs *hangs, const struct wait_graph *waits) {
    for (uint32_t node = 0; node < hangs->blocked.count; node++) {
        const struct blocked *blocked = &hangs->blocked.items[node];
        size_t owner = blocked->stuck && wants_lock(blocked) ? wait_graph_blocker(waits, node) : 0;
        if (owner < hangs->blocked.count)
            continue;
        struct hang hang = {.owner_ended = true};
        vector_push(&hang.sides, side_of(blocked));
        vector_push(&hang.sides, hangs->leaks.items[owner - hangs->blocked.count].acquire);
        vector_push(&hangs->found, hang);
    }
}

static uint32_t process_of(const struct hangs *hangs, const struct blocked *blocked) {
    return hangs->program->threads.items[blocked->event.thread].process;
}

static void add_distinct_side(struct hang *hang, struct side side) {
    vector_each (known, &hang->sides)
        if (known->site == side.site)
            return;
    if (hang->sides.count < STANDSTILL_SIDE_LIMIT)
        vector_push(&hang->sides, side);
}

static bool is_shown(const struct hangs *hangs, const struct hang *hang,
                     const struct event *event) {
    vector_each (side, &hang->sides) {
        const struct blocked *shown =
            &hangs->blocked.items[map_get(&hangs->blocked_index, side->event.thread) - 1];
        if (shown->event.site == event->site && shown->event.held == event->held)
            return true;
    }
    return false;
}

/* Adds the other threads, either those that hold locks or those that do not. */
static void add_context(const struct hangs *hangs, struct hang *hang, uint32_t process,
                        bool holders) {
    vector_each (blocked, &hangs->blocked) {
        if (hang->sides.count == STANDSTILL_SIDE_LIMIT + STANDSTILL_CONTEXT_LIMIT)
            return;
        if (process_of(hangs, blocked) != process ||
            (blocked->event.held != LOCKSET_EMPTY) != holders ||
            is_shown(hangs, hang, &blocked->event))
            continue;
        vector_push(&hang->sides,
                    (struct side){event_ref_of(&blocked->event), blocked->event.site,
                                  wants_lock(blocked) ? blocked->event.id : NONE, SIDE_CONTEXT});
    }
}

/* Joins only wait behind the rest, so they are the finding's own sides only if there is no rest. */
static void add_standstill(struct hangs *hangs, uint32_t process) {
    struct hang joins = {.is_standstill = true}, others = joins;
    vector_each (blocked, &hangs->blocked) {
        if (process_of(hangs, blocked) != process)
            continue;
        struct side side = side_of(blocked);
        add_distinct_side(side.role == SIDE_JOIN ? &joins : &others, side);
        blocked->stuck = true;
    }
    struct hang hang = others.sides.count > 0 ? others : joins;
    if (others.sides.count > 0)
        vector_free(&joins.sides);
    add_context(hangs, &hang, process, true);
    add_context(hangs, &hang, process, false);
    vector_push(&hangs->found, hang);
}

static void find_standstills(struct hangs *hangs) {
    struct map explained = {0};
    vector_each (blocked, &hangs->blocked)
        if (blocked->stuck)
            map_put(&explained, process_of(hangs, blocked), 1);
    vector_each (blocked, &hangs->blocked) {
        uint32_t process = process_of(hangs, blocked);
        if (!blocked->stuck && map_get(&explained, process) == 0 &&
            hangs->program->processes.items[process].ending == TRACE_HUNG)
            add_standstill(hangs, process);
    }
    map_free(&explained);
}

static void finish(void *state) {
    struct hangs *hangs = state;
    struct wait_graph waits;
    build_graph(hangs, &waits);
    for (uint32_t node = 0; node < hangs->blocked.count; node++)
        hangs->blocked.items[node].stuck = wait_graph_is_stuck(&waits, node);
    find_cycles(hangs, &waits);
    find_ended_owners(hangs, &waits);
    find_standstills(hangs);
    wait_graph_free(&waits);
}

static void destroy(void *state) {
    struct hangs *hangs = state;
    vector_each (hang, &hangs->found)
        vector_free(&hang->sides);
    vector_free(&hangs->found);
    vector_free(&hangs->blocked);
    vector_free(&hangs->leaks);
    map_free(&hangs->blocked_index);
    map_free(&hangs->leak_index);
    deallocate(hangs);
}

const struct hang *hangs_at(const struct hangs *hangs, size_t index) {
    return index < hangs->found.count ? &hangs->found.items[index] : NULL;
}

bool hangs_is_stuck(const struct hangs *hangs, uint32_t thread, uint32_t site) {
    uint64_t found = map_get(&hangs->blocked_index, thread);
    return found != 0 && hangs->blocked.items[found - 1].stuck &&
           hangs->blocked.items[found - 1].event.site == site;
}

const struct engine hangs_engine = {
    .name = "hangs",
    .events = WANT_SYNC,
    .start = start,
    .consume = consume,
    .finish = finish,
    .destroy = destroy,
};
