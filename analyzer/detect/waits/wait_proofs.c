#include "analyzer/detect/waits/wait_proofs.h"

static bool is_for(const struct wait_prover *prover, const struct wait_suspect *suspect) {
    return prover->flaws >> suspect->flaw & 1;
}

bool wait_prover_has_work(const struct wait_prover *prover, const struct analysis *analysis) {
    vector_each (suspect, &screened_waits(analysis)->all)
        if (is_for(prover, suspect))
            return true;
    return false;
}

static void report(const struct wait_prover *prover, struct analysis *analysis,
                   const struct wait_proof *proof) {
    size_t side_count = 0;
    while (side_count < WAIT_SIDE_LIMIT && proof->suspect.sides[side_count].event.number != 0)
        side_count++;
    bool assumes = prover->purpose == HISTORY_FOR_DEADLOCKS && cut_skips_opaque_section(proof->cut);
    analysis_report(analysis,
                    &(struct instance){.kind = prover->kind,
                                       .confidence = PREDICTED,
                                       .flaw = proof->suspect.flaw,
                                       .flags = assumes ? INSTANCE_ASSUMES_NO_UNSEEN_ORDER : 0,
                                       .sides = proof->suspect.sides,
                                       .side_count = side_count,
                                       .address = proof->suspect.address,
                                       .witness = proof->witness.steps.items,
                                       .witness_length = proof->witness.steps.count});
}

void wait_prover_report(const struct wait_prover *prover, struct analysis *analysis) {
    if (!wait_prover_has_work(prover, analysis))
        return;
    struct wait_proof proof = {.cut = cut_new(history_of(analysis, prover->purpose))};
    vector_each (suspect, &screened_waits(analysis)->all) {
        proof.suspect = *suspect;
        if (is_for(prover, suspect) && prover->prove(&proof))
            report(prover, analysis, &proof);
        cut_clear(proof.cut);
    }
    vector_free(&proof.witness.steps);
    cut_free(proof.cut);
}

bool cut_holds(const struct cut *cut, uint32_t lock, struct section_ref *section) {
    vector_each (ref, &cut->open) {
        if (cut_leaves_open(cut, *ref) && history_section(cut->history, *ref).lock == lock) {
            *section = *ref;
            return true;
        }
    }
    return false;
}

bool cut_ends_within(const struct cut *cut, struct event_ref acquire) {
    vector_each (ref, &cut->open)
        if (ref->thread == acquire.thread &&
            history_section(cut->history, *ref).acquire == acquire.number)
            return cut_leaves_open(cut, *ref);
    return false;
}

void witness_add_rest(struct witness *witness, const struct cut *cut) {
    struct witness whole = {0};
    cut_witness(cut, &whole);
    size_t first = 0, first_count = witness->steps.count;
    vector_each (step, &whole.steps) {
        while (first < first_count && witness->steps.items[first].thread < step->thread)
            first++;
        if (first == first_count || witness->steps.items[first].thread != step->thread ||
            witness->steps.items[first].through < step->through)
            vector_push(&witness->steps, (struct witness_step){1, step->thread, step->through});
    }
    vector_free(&whole.steps);
}
