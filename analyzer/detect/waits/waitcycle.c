/* A thread waits on a condition, a semaphore, a future or a once while it holds a lock, and the one
 * thread that would signal asks for that lock first.
 *
 * The witness ends with one at its wait and the other at its request, so the signal has not been
 * given. Longer cycles, with further threads or locks in between, are not looked for. */
#include "analyzer/detect/waits/wait_proofs.h"

static bool prove(struct wait_proof *proof) {
    struct event_ref wait = proof->suspect.sides[0].event, request = proof->suspect.sides[1].event;
    cut_add_before(proof->cut, wait);
    cut_add_before(proof->cut, request);
    cut_close(proof->cut);
    cut_witness(proof->cut, &proof->witness);
    return !cut_covers(proof->cut, wait) && !cut_covers(proof->cut, request);
}

static const struct wait_prover prover = {1U << FLAW_SIGNALLER_BLOCKED, FINDING_POTENTIAL_DEADLOCK,
                                          HISTORY_FOR_DEADLOCKS, prove};

static bool has_work(const struct analysis *analysis) {
    return wait_prover_has_work(&prover, analysis);
}

static void finish(void *analysis) {
    wait_prover_report(&prover, analysis);
}

const struct engine waitcycle_engine = {
    .name = "waitcycle",
    .summary = "waits under a lock that their only signaller needs",
    .after = {{&wait_screen_engine}, {&deadlock_history_engine, has_work}},
    .finish = finish,
};
