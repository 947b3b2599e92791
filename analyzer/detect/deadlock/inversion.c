/* Lock cycles, with the burden of proof turned round: a cycle counts unless the trace shows why it
 * cannot close.
 *
 * In a busy program every thread reads counters and queues that others have written, so hardly any
 * schedule but the recorded one keeps all reads. This keeps only those for which there is evidence
 * that they decide (see witness/evidence.h). Each cycle has a witness, and names that assumption.
 */
#include "analyzer/detect/deadlock/cycle_proofs.h"
#include "analyzer/detect/deadlock/nesting.h"
#include "analyzer/detect/deadlock/suspect_cycles.h"
#include "analyzer/witness/tails.h"

enum { SWAP_STEPS = 1 << 26 };

/* The source lines of the suspected cycles. */
struct cycle_lines {
    struct program *program;
    const struct nesting *nesting;
    struct map lines;
};

static void *gather_lines(struct analysis *analysis) {
    const struct suspect_cycles *suspects = analysis_state(analysis, &suspect_cycles_engine);
    struct cycle_lines *found = allocate(1, sizeof *found);
    found->program = analysis_program(analysis);
    found->nesting = analysis_state(analysis, &nesting_engine);
    vector_each (cycle, &suspects->cycles)
        for (size_t i = 0; i < cycle->side_count; i++)
            map_put(&found->lines, program_line(found->program, cycle->sides[i].site), true);
    return found;
}

static void free_lines(void *state) {
    struct cycle_lines *found = state;
    map_free(&found->lines);
    deallocate(found);
}

static const struct engine lines_engine = {
    .name = "lines of cycles",
    .after = {{&suspect_cycles_engine}},
    .start = gather_lines,
    .destroy = free_lines,
};

static bool selects(const void *context, const struct event *event) {
    const struct cycle_lines *found = context;
    struct dependency dependency;
    return event_can_block(event) && nesting_selects(found->nesting, event, &dependency) &&
           map_get(&found->lines, dependency.line) != 0;
}

static void *start_evidence(struct analysis *analysis) {
    return history_start_evidence(
        analysis, (struct request_filter){selects, analysis_state(analysis, &lines_engine)});
}

static const struct engine evidence_engine = {
    .name = "history of evidence",
    .events = WANT_RANGES | WANT_CANDIDATES | WANT_ALL_SHARDS,
    .after = {{&lines_engine}},
    .start = start_evidence,
    .narrow_events = history_narrow_events,
    .consume = history_consume,
    .finish = history_finish,
    .destroy = history_destroy,
};

/* Where nothing is known of the reads, they all decide, and spd and reorder say all there is. */
static bool has_work(const struct analysis *analysis) {
    return has_suspect_cycles(analysis) &&
           program_has_code(analysis_program(analysis), TRACE_USE_MASK);
}

struct attempt {
    struct analysis *analysis;
    struct instance cycle;
};

static bool report_with_tails(void *context, const struct reversal *reversal) {
    struct attempt *attempt = context;
    struct witness witness = {0};
    if (!tails_witness(reversal, SIZE_MAX, &witness))
        return false;
    attempt->cycle.confidence = PREDICTED;
    attempt->cycle.witness = witness.steps.items;
    attempt->cycle.witness_length = witness.steps.count;
    if (analysis_program(attempt->analysis)->has_opaque_sections)
        attempt->cycle.flags |= INSTANCE_ASSUMES_NO_UNSEEN_ORDER;
    analysis_report(attempt->analysis, &attempt->cycle);
    vector_free(&witness.steps);
    return true;
}

/* Returns false if it had to leave some untried. */
static bool swap_sections(struct analysis *analysis, const struct history *history,
                          const instance_list *cycles) {
    struct reversal reversal;
    reversal_init(&reversal, history);
    bool is_complete = true;
    vector_each (cycle, cycles) {
        struct attempt attempt = {analysis, *cycle};
        attempt.cycle.flags |= INSTANCE_ASSUMES_INCIDENTAL_READS;
        enum gain gain = findings_gain(analysis_findings(analysis), &attempt.cycle);
        if (gain != GAINS_NOTHING && reversal_steps(&reversal) < SWAP_STEPS)
            reversal_list(&reversal, &(struct goal){cycle->sides, cycle->side_count, NULL},
                          report_with_tails, &attempt);
        else
            is_complete &= gain != GAINS_FINDING;
    }
    reversal_free(&reversal);
    return is_complete;
}

static void finish(void *analysis) {
    if (!has_work(analysis))
        return;
    const struct history *history = analysis_state(analysis, &evidence_engine);
    struct cycle_proofs proofs = {0};
    prove_suspect_cycles(&proofs, analysis, &loose_requests_engine, history);
    vector_each (cycle, &proofs.proved) {
        cycle->flags |= INSTANCE_ASSUMES_INCIDENTAL_READS;
        analysis_report(analysis, cycle);
    }
    if (!swap_sections(analysis, history, &proofs.unproven) || proofs.stopped_early)
        analysis_stopped_early(analysis, "There are too many lock cycles for inversion to try them "
                                         "all; suspected cycles may be real.");
    vector_each (cycle, &proofs.explained)
        findings_explain(analysis_findings(analysis), cycle);
    cycle_proofs_clear(&proofs);
}

const struct engine inversion_engine = {
    .name = "inversion",
    .summary = "lock cycles that no wait, flag or other evident order keeps from closing",
    .after = {{&suspect_cycles_engine},
              {&loose_requests_engine, has_work},
              {&evidence_engine, has_work}},
    .finish = finish,
};
