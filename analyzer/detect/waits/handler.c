/* A signal handler takes a lock that its thread also takes with the signal unblocked. The witness
 * ends with the thread in that section and the signal sent. It takes for granted that the handler
 * then asks for the lock as it did. */
#include "analyzer/detect/waits/wait_proofs.h"

static bool prove(struct wait_proof *proof) {
    struct event_ref held = proof->suspect.sides[1].event, sent = proof->suspect.sides[2].event;
    cut_add(proof->cut, held);
    if (sent.number != 0)
        cut_add(proof->cut, sent);
    cut_close(proof->cut);
    cut_witness(proof->cut, &proof->witness);
    return cut_ends_within(proof->cut, held);
}

static const struct wait_prover prover = {1U << FLAW_HELD_IN_HANDLER, FINDING_POTENTIAL_DEADLOCK,
                                          HISTORY_FOR_DEADLOCKS, prove};

static bool has_work(const struct analysis *analysis) {
    return wait_prover_has_work(&prover, analysis);
}

static void finish(void *analysis) {
    wait_prover_report(&prover, analysis);
}

const struct engine handler_engine = {
    .name = "handler",
    .summary = "locks that a signal handler may find held by its own thread",
    .after = {{&wait_screen_engine}, {&deadlock_history_engine, has_work}},
    .finish = finish,
};
