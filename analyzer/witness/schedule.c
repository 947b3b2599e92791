/* First, all writes of a variable and all sections that end keep their recorded order, which leaves
 * no choice and takes linear time. If that gets stuck, a depth-first search lets them swap too. It
 * makes at once every move that cannot do harm, and otherwise tries the earliest in the trace. */
#include "analyzer/witness/schedule.h"

#include "support/hash.h"

enum { FREE_STEPS = 1 << 16, STEPS_PER_MOVE = 64 };

enum risk {
    HARMLESS,
    RISKY, /* it may keep another move from ever running */
    BLOCKED,
};

struct choice {
    size_t turns;  /* before it */
    uint64_t next; /* the lowest rank that has not been tried */
};

struct schedule_search {
    struct schedule *schedule;
    struct script *script;
    bool keeps_order;
    VECTOR(uint32_t) actors; /* those with moves */
    size_t moves_left;
    uint64_t budget;
    uint64_t state; /* a hash of how far each actor is, which decides all else that matters */
    struct map visited;
};

static enum risk judge_write(const struct schedule_search *search, const struct move *move) {
    const struct cell_state *cell = &search->script->cells.items[move->object];
    const struct version *versions = search->script->versions.items;
    if (versions[cell->version].reads_left > 0)
        return BLOCKED;
    if (search->keeps_order)
        return cell->version == versions[move->value].recorded_before ? HARMLESS : BLOCKED;
    return versions[move->value].reads_left == 0 || cell->writes_left == 1 ? HARMLESS : RISKY;
}

static enum risk judge_acquire(const struct schedule_search *search, const struct move *move) {
    const struct cell_state *cell = &search->script->cells.items[move->object];
    if (cell->holders[false] > 0 || (!move->shared && cell->holders[true] > 0))
        return BLOCKED;
    uint32_t rivals = cell->releases_left[false] + (move->shared ? 0 : cell->releases_left[true]);
    if (move->value == NONE)
        return rivals == 0 ? HARMLESS : BLOCKED;
    if (search->keeps_order)
        return cell->sections_begun == move->value ? HARMLESS : BLOCKED;
    uint32_t itself = !move->shared;
    return rivals == itself ? HARMLESS : RISKY;
}

static enum risk judge(const struct schedule_search *search, const struct move *move) {
    switch (move->kind) {
    case MOVE_NEED: {
        const struct actor *source = &search->script->actors.items[move->object];
        return actor_through(source, source->next) >= move->value ? HARMLESS : BLOCKED;
    }
    case MOVE_READ:
        return search->script->cells.items[move->object].version == move->value ? HARMLESS
                                                                                : BLOCKED;
    case MOVE_WRITE:
        return judge_write(search, move);
    case MOVE_ACQUIRE:
        return judge_acquire(search, move);
    default:
        return HARMLESS;
    }
}

static void apply(struct script *script, struct move *move, bool forwards) {
    if (move->kind == MOVE_NEED)
        return;
    struct cell_state *cell = &script->cells.items[move->object];
    uint32_t one = forwards ? 1 : UINT32_MAX;
    if (move->kind == MOVE_READ) {
        script->versions.items[move->value].reads_left -= one;
    } else if (move->kind == MOVE_WRITE) {
        if (forwards)
            move->replaced = cell->version;
        cell->version = forwards ? move->value : move->replaced;
        cell->writes_left -= one;
    } else if (move->kind == MOVE_ACQUIRE) {
        cell->holders[move->shared] += one;
        cell->sections_begun += move->value != NONE ? one : 0;
    } else {
        cell->holders[move->shared] -= one;
        cell->releases_left[move->shared] -= one;
    }
}

static void rewind_actor(struct schedule_search *search, struct turn turn) {
    struct actor *actor = &search->script->actors.items[turn.actor];
    for (; actor->next > turn.first; search->moves_left++)
        apply(search->script, &actor->moves.items[--actor->next], false);
}

static uint64_t hash_turn(struct turn turn) {
    return hash_combine(turn.actor, turn.first);
}

static void rewind_to(struct schedule_search *search, size_t turns) {
    while (search->schedule->turns.count > turns) {
        struct turn turn = search->schedule->turns.items[--search->schedule->turns.count];
        rewind_actor(search, turn);
        search->state ^= hash_turn(turn);
    }
}

/* Takes the actor's next turn unless one of its moves is worse than `worst`. */
static bool take_turn(struct schedule_search *search, uint32_t index, enum risk worst) {
    struct actor *actor = &search->script->actors.items[index];
    struct turn turn = {index, (uint32_t)actor->next};
    search->schedule->steps++;
    if (actor->next == actor->moves.count)
        return false;
    do {
        search->schedule->steps++;
        if (judge(search, &actor->moves.items[actor->next]) > worst) {
            rewind_actor(search, turn);
            return false;
        }
        apply(search->script, &actor->moves.items[actor->next++], true);
        search->moves_left--;
    } while (actor->next < actor->moves.count && actor->moves.items[actor->next].joined);
    vector_push(&search->schedule->turns, turn);
    search->state ^= hash_turn(turn);
    return true;
}

static bool has_budget(const struct schedule_search *search) {
    return search->schedule->steps < search->budget;
}

static void take_harmless_turns(struct schedule_search *search) {
    for (bool moved = true; moved && has_budget(search);) {
        moved = false;
        vector_each (actor, &search->actors)
            while (take_turn(search, *actor, HARMLESS))
                moved = true;
    }
}

/* The lowest rank from `first` on, or UINT64_MAX. An actor's rank is where its next move stood. */
static uint64_t next_rank(const struct schedule_search *search, uint64_t first) {
    uint64_t best = UINT64_MAX;
    search->schedule->steps += search->actors.count;
    vector_each (index, &search->actors) {
        const struct actor *actor = &search->script->actors.items[*index];
        if (actor->next == actor->moves.count)
            continue;
        uint64_t rank = pair_key(actor->moves.items[actor->next].position, *index);
        if (rank >= first && rank < best)
            best = rank;
    }
    return best;
}

/* Goes on to a state that has not been visited, if the choice has one left. */
static bool choose(struct schedule_search *search, struct choice *choice) {
    rewind_to(search, choice->turns);
    for (uint64_t rank; (rank = next_rank(search, choice->next)) != UINT64_MAX;) {
        choice->next = rank + 1;
        if (!take_turn(search, (uint32_t)rank, RISKY))
            continue;
        take_harmless_turns(search);
        if (map_get(&search->visited, search->state) == 0) {
            map_put(&search->visited, search->state, 1);
            return true;
        }
        rewind_to(search, choice->turns);
    }
    return false;
}

static void search_depth_first(struct schedule_search *search) {
    VECTOR(struct choice) choices = {0};
    take_harmless_turns(search);
    vector_push(&choices, (struct choice){search->schedule->turns.count, 0});
    while (search->moves_left > 0 && choices.count > 0 && has_budget(search)) {
        if (choose(search, vector_last(&choices)))
            vector_push(&choices, (struct choice){search->schedule->turns.count, 0});
        else
            choices.count--;
    }
    vector_free(&choices);
}

bool schedule_find(struct schedule *schedule, struct script *script) {
    struct schedule_search search = {.schedule = schedule,
                                     .script = script,
                                     .keeps_order = true,
                                     .moves_left = script->move_count,
                                     .budget = FREE_STEPS +
                                               (uint64_t)STEPS_PER_MOVE * script->move_count};
    for (uint32_t i = 0; i < script->actors.count; i++)
        if (script->actors.items[i].moves.count > 0)
            vector_push(&search.actors, i);
    take_harmless_turns(&search);
    if (search.moves_left > 0) {
        rewind_to(&search, 0);
        search.keeps_order = false;
        search_depth_first(&search);
    }
    schedule->gave_up = search.moves_left > 0 && !has_budget(&search);
    vector_free(&search.actors);
    map_free(&search.visited);
    return search.moves_left == 0;
}
