/* The events of a phase keep their order in the trace. So a move needs a new phase only where it is
 * to follow a conflicting one that stood after it. */
#include "analyzer/witness/schedule.h"
#include "support/hash.h"

/* Each is the latest pair_key(phase, position). Shared holds count as reads. */
struct cell_times {
    uint64_t write, any;
};

static bool excludes_all(const struct move *move) {
    return move->kind != MOVE_READ && !move->shared;
}

/* A need points back in the trace, so its source may be in the same phase. */
static uint32_t phase_of_source(const struct script *script, const struct move *need) {
    const struct actor *source = &script->actors.items[need->object];
    const struct move *moves = source->moves.items;
    size_t end = first_index(i, 0, source->moves.count, moves[i].number > need->value);
    return end > 0 ? moves[end - 1].phase : 0;
}

static uint32_t earliest_phase(const struct script *script, const struct cell_times *times,
                               const struct move *move) {
    if (move->kind == MOVE_NEED)
        return phase_of_source(script, move);
    uint64_t after = excludes_all(move) ? times[move->object].any : times[move->object].write;
    return (uint32_t)(after >> 32) + ((uint32_t)after > move->position);
}

static void note_time(struct cell_times *times, const struct move *move) {
    if (move->kind == MOVE_NEED)
        return;
    uint64_t time = pair_key(move->phase, move->position);
    if (excludes_all(move))
        times[move->object].write = time;
    if (time > times[move->object].any)
        times[move->object].any = time;
}

static void place_turn(struct script *script, struct cell_times *times, struct turn turn) {
    const struct actor *actor = &script->actors.items[turn.actor];
    struct move *moves = actor->moves.items;
    uint32_t phase = turn.first > 0 ? moves[turn.first - 1].phase : 0;
    size_t end = turn.first;
    do {
        uint32_t earliest = earliest_phase(script, times, &moves[end++]);
        phase = earliest > phase ? earliest : phase;
    } while (end < actor->moves.count && moves[end].joined);
    for (size_t i = turn.first; i < end; i++) {
        moves[i].phase = phase;
        note_time(times, &moves[i]);
    }
}

static void add_steps(struct witness *witness, const struct actor *actor) {
    uint32_t phase = 0, reached = 0;
    for (size_t i = 0; i <= actor->moves.count; i++) {
        if (i < actor->moves.count && actor->moves.items[i].phase == phase)
            continue;
        uint32_t through = actor_through(actor, i);
        if (through > reached)
            vector_push(&witness->steps, (struct witness_step){phase, actor->thread, through});
        reached = through;
        if (i < actor->moves.count)
            phase = actor->moves.items[i].phase;
    }
}

void schedule_witness(const struct schedule *schedule, struct script *script,
                      struct witness *witness) {
    struct cell_times *times = allocate(script->cells.count + 1, sizeof *times);
    vector_each (turn, &schedule->turns)
        place_turn(script, times, *turn);
    deallocate(times);

    witness->steps.count = 0;
    vector_each (actor, &script->actors)
        add_steps(witness, actor);
    witness_sort(witness);
}
