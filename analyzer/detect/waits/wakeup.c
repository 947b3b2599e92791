/* Lost wake-ups: the last signal on a condition comes before a wait that it should have ended, or
 * reaches only one of two waiters. Opaque sections keep their order, since they may test unseen. */
#include "analyzer/detect/waits/wait_proofs.h"

/* The signaller does not wait for the mutex, so it can run while the waiter holds that. */
static bool signal_within_section(struct wait_proof *proof) {
    const struct side *sides = proof->suspect.sides;
    cut_add_before(proof->cut, sides[0].event);
    cut_add(proof->cut, sides[1].event);
    if (sides[3].event.number != 0)
        cut_add(proof->cut, sides[3].event);
    cut_close(proof->cut);
    cut_witness(proof->cut, &proof->witness);
    return !cut_covers(proof->cut, sides[0].event);
}

/* Closes the cut, with nobody inside the mutex. */
static bool close_and_release(struct cut *cut, uint32_t mutex) {
    struct section_ref open;
    for (cut_close(cut); cut_holds(cut, mutex, &open); cut_close(cut)) {
        uint32_t release = history_section(cut->history, open).release;
        if (release == NONE)
            return false;
        cut_add(cut, (struct event_ref){open.thread, release});
    }
    return true;
}

/* The waiter's section runs last. All that it needs of other threads runs before. */
static bool signal_before_section(struct wait_proof *proof) {
    const struct wait_suspect *suspect = &proof->suspect;
    struct event_ref wait = suspect->sides[0].event;
    struct cut *cut = proof->cut;
    cut_add_before(cut, wait);
    cut_close(cut);
    cut_witness(cut, &proof->witness);
    cut_clear(cut);
    vector_each (step, &proof->witness.steps)
        if (step->thread != wait.thread)
            cut_add(cut, (struct event_ref){step->thread, step->through});
    cut_add_before(cut, suspect->entry);
    cut_add(cut, suspect->sides[1].event);
    if (!close_and_release(cut, suspect->mutex) || cut_covers(cut, suspect->entry))
        return false;
    cut_witness(cut, &proof->witness);
    vector_push(&proof->witness.steps, (struct witness_step){1, wait.thread, wait.number - 1});
    return true;
}

/* The latecomer reaches the test while that still has the values on which the other waits. */
static bool test_before_change(struct wait_proof *proof) {
    const struct side *sides = proof->suspect.sides;
    cut_add_before(proof->cut, sides[0].event);
    cut_add(proof->cut, sides[2].event);
    if (!close_and_release(proof->cut, proof->suspect.mutex))
        return false;
    cut_witness(proof->cut, &proof->witness);
    return !cut_covers(proof->cut, sides[0].event) && !cut_covers(proof->cut, sides[1].event) &&
           !cut_covers(proof->cut, sides[3].event);
}

static bool has_woken(const struct cut *cut, struct event_ref wait) {
    return cut_through(cut, wait.thread) > wait.number;
}

/* The signaller's next section begins before the thread that it woke has the mutex. */
static bool put_before_take(struct wait_proof *proof) {
    const struct side *sides = proof->suspect.sides;
    struct event_ref entry = sides[3].event;
    for (size_t i = 0; i < 3; i++)
        cut_add(proof->cut, sides[i].event);
    cut_add_before(proof->cut, entry);
    if (!close_and_release(proof->cut, proof->suspect.mutex))
        return false;
    cut_witness(proof->cut, &proof->witness);
    vector_push(&proof->witness.steps, (struct witness_step){1, entry.thread, entry.number});
    return !cut_covers(proof->cut, entry) && !has_woken(proof->cut, sides[0].event) &&
           !has_woken(proof->cut, sides[2].event);
}

static bool prove(struct wait_proof *proof) {
    struct wait_suspect *suspect = &proof->suspect;
    const struct trace_symbols *symbols = proof->cut->history->program->symbols;
    if (trace_site_frame(symbols, suspect->sides[1].site)->flags & TRACE_RETRIED)
        return false;
    /* A racing write may stand in the trace before the wait, where the screen did not look. */
    if (suspect->flaw == FLAW_NO_TEST &&
        timeline_has_ambiguous_read(&proof->cut->history->threads.items[suspect->entry.thread],
                                    suspect->entry.number + 1, suspect->sides[0].event.number))
        suspect->flaw = FLAW_UNGUARDED_CHANGE;
    if (suspect->flaw == FLAW_SKIPPED_SIGNAL)
        return put_before_take(proof);
    if (suspect->flaw == FLAW_SECOND_WAITER)
        return test_before_change(proof);
    return suspect->flaw == FLAW_NO_TEST ? signal_before_section(proof)
                                         : signal_within_section(proof);
}

static const struct wait_prover prover = {1U << FLAW_UNGUARDED_CHANGE | 1U << FLAW_NO_TEST |
                                              1U << FLAW_SECOND_WAITER | 1U << FLAW_SKIPPED_SIGNAL,
                                          FINDING_LOST_WAKEUP, HISTORY_FOR_RACES, prove};

static bool has_work(const struct analysis *analysis) {
    return wait_prover_has_work(&prover, analysis);
}

static void finish(void *analysis) {
    wait_prover_report(&prover, analysis);
}

const struct engine wakeup_engine = {
    .name = "wakeup",
    .summary = "condition waits that can miss their signal",
    .after = {{&wait_screen_engine}, {&race_history_engine, has_work}},
    .finish = finish,
};
