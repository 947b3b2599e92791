/* A fork copies the locks that other threads hold, but not those threads, so a child that asks for
 * such a lock waits for ever. The witness runs the holder into its section, and then the fork. */
#include "analyzer/detect/waits/wait_proofs.h"

static bool prove(struct wait_proof *proof) {
    const struct side *sides = proof->suspect.sides;
    struct event_ref request = sides[0].event, held = sides[1].event, fork = sides[2].event;
    cut_add(proof->cut, held);
    cut_add_before(proof->cut, fork);
    cut_close(proof->cut);
    if (cut_covers(proof->cut, fork))
        return false;
    cut_witness(proof->cut, &proof->witness);
    cut_add_before(proof->cut, request);
    cut_close(proof->cut);
    witness_add_rest(&proof->witness, proof->cut);
    return cut_ends_within(proof->cut, held) && !cut_covers(proof->cut, request);
}

static const struct wait_prover prover = {1U << FLAW_HELD_AT_FORK, FINDING_POTENTIAL_DEADLOCK,
                                          HISTORY_FOR_DEADLOCKS, prove};

static bool has_work(const struct analysis *analysis) {
    return wait_prover_has_work(&prover, analysis);
}

static void finish(void *analysis) {
    wait_prover_report(&prover, analysis);
}

const struct engine forklock_engine = {
    .name = "forklock",
    .summary = "locks that a forked child may find held for ever",
    .after = {{&wait_screen_engine}, {&deadlock_history_engine, has_work}},
    .finish = finish,
};
