/* Provenance: a thread can only touch a heap block whose address it was told. If nothing that an
 * access needs comes after the block's allocation, the address came by a way that the recording
 * does not show, and that may well order the accesses too. Such a race is only suspected, so the
 * search goes on for one on another block, or between other threads. */
#include "analyzer/detect/race/proofs.h"

#include "analyzer/detect/race/triage.h"
#include "support/hash.h"

/* Once provenance has taken so many steps, an instance that lacks it gets no second try. */
enum { FREE_STEPS = 1 << 22, STEPS_PER_EVENT = 1 };

void proofs_sides(const struct access_pair *pair, struct side sides[2]) {
    for (size_t i = 0; i < 2; i++)
        sides[i] = (struct side){pair_event(pair, i), pair->accesses[i]->site, NONE, SIDE_ACCESS};
}

static struct suspect_variable *variable_of(const struct proofs *proofs,
                                            const struct access_pair *pair) {
    struct suspect_variable *variable =
        &proofs->suspects->variables.items[pair->accessors[1]->variable];
    if (variable->subject == 0)
        variable->subject = subject_of_memory(proofs->program, variable->address, variable->block);
    return variable;
}

static struct instance_key key_of(const struct proofs *proofs, const struct access_pair *pair) {
    return key_of_race(proofs->program, variable_of(proofs, pair)->subject, pair->accesses[0]->site,
                       pair->accesses[1]->site);
}

static void add_lines(struct proofs *proofs, const struct access_pair *pair) {
    struct side sides[2];
    proofs_sides(pair, sides);
    struct line_pair *lines = vector_slot(&proofs->lines, proofs->lines.count);
    const struct finding *finding =
        findings_lookup(analysis_findings(proofs->analysis), FINDING_DATA_RACE, sides, 2);
    if (finding == NULL || finding_confidence(finding) < PREDICTED)
        return;
    lines->is_full = finding->overflow & MORE_SUBJECTS;
    list_each (known, &finding->instances)
        if (known->confidence >= PREDICTED)
            sieve_take(&lines->sieve, (struct instance_key){known->subject, known->callers});
}

struct line_pair *proofs_lines(struct proofs *proofs, const struct access_pair *pair) {
    uint64_t key = unordered_key(program_line(proofs->program, pair->accesses[0]->site),
                                 program_line(proofs->program, pair->accesses[1]->site));
    uint64_t found = map_get(&proofs->line_index, key);
    if (found == 0) {
        add_lines(proofs, pair);
        found = proofs->lines.count;
        map_put(&proofs->line_index, key, found);
    }
    return &proofs->lines.items[found - 1];
}

static uint64_t provenance_key(const struct proofs *proofs, const struct line_pair *lines,
                               const struct access_pair *pair) {
    struct event_ref allocation = variable_of(proofs, pair)->allocation;
    uint64_t hash = hash_combine(pair_key(allocation.thread, allocation.number),
                                 pair_key(pair->accessors[0]->thread, pair->accessors[1]->thread));
    return hash_combine(hash + (uint64_t)(lines - proofs->lines.items),
                        key_of(proofs, pair).callers);
}

uint32_t proofs_doubt(const struct proofs *proofs, const struct access_pair *pair) {
    return doubts_between(proofs->doubts, pair_event(pair, 0), pair_event(pair, 1));
}

enum gain proofs_gain(struct proofs *proofs, const struct line_pair *lines,
                      const struct access_pair *pair) {
    if (lines->has_doubt && proofs_doubt(proofs, pair) != 0)
        return GAINS_NOTHING;
    if (!lines->has_proof && lines->sieve.keys.count == 0)
        return GAINS_FINDING;
    if (!lines->is_full && sieve_wants(&lines->sieve, key_of(proofs, pair)) &&
        (proofs->lacking_provenance.count == 0 ||
         map_get(&proofs->lacking_provenance, provenance_key(proofs, lines, pair)) == 0))
        return GAINS_INSTANCE;
    return !lines->has_proof || (proofs->counts_events && !pair->accesses[1]->is_racy)
               ? GAINS_COUNT
               : GAINS_NOTHING;
}

bool sides_know_block(struct cut *cut, const struct side sides[2], struct event_ref allocation) {
    /* Scenarios and imports do not show how threads come by addresses. */
    if (allocation.number == 0 ||
        trace_site_frame(cut->history->program->symbols, sides[0].site)->module == 0)
        return true;
    for (size_t i = 0; i < 2; i++) {
        if (sides[i].event.thread == allocation.thread)
            continue;
        cut_clear(cut);
        cut_add_before(cut, sides[i].event);
        cut_close(cut);
        if (!cut_covers(cut, allocation))
            return false;
    }
    return true;
}

struct witness *proofs_add(struct proofs *proofs, const struct access_pair *pair) {
    struct line_pair *lines = proofs_lines(proofs, pair);
    bool is_new = proofs_gain(proofs, lines, pair) >= GAINS_INSTANCE;
    pair->accesses[1]->is_racy = variable_of(proofs, pair)->is_racy = true;
    uint32_t doubt = proofs_doubt(proofs, pair);
    if (doubt != 0) {
        if (!lines->has_doubt)
            vector_push(&proofs->all, (struct proof){.pair = *pair, .count = 1, .doubt = doubt});
        lines->has_doubt = true;
        return NULL;
    }
    if (lines->has_proof && !is_new) {
        proofs->all.items[lines->latest].count++;
        return NULL;
    }
    lines->has_proof = true;
    lines->latest = proofs->all.count;
    struct side sides[2];
    proofs_sides(pair, sides);
    bool lacks_provenance =
        !sides_know_block(proofs->cut, sides, variable_of(proofs, pair)->allocation);
    if (lacks_provenance &&
        cut_steps(proofs->cut) < FREE_STEPS + STEPS_PER_EVENT * proofs->program->events)
        map_put(&proofs->lacking_provenance, provenance_key(proofs, lines, pair), true);
    else
        sieve_take(&lines->sieve, key_of(proofs, pair));
    vector_push(&proofs->all,
                (struct proof){.pair = *pair, .count = 1, .lacks_provenance = lacks_provenance});
    return lacks_provenance ? NULL : &vector_last(&proofs->all)->witness;
}

void proofs_report(const struct proofs *proofs) {
    triage_report(proofs->analysis);
    vector_each (proof, &proofs->all) {
        struct side sides[2];
        proofs_sides(&proof->pair, sides);
        const struct suspect_variable *variable = variable_of(proofs, &proof->pair);
        struct instance race = {.kind = FINDING_DATA_RACE,
                                .confidence = PREDICTED,
                                .flags = INSTANCE_INDEPENDENT,
                                .sides = sides,
                                .side_count = 2,
                                .address = variable->address,
                                .subject = variable->subject,
                                .witness = proof->witness.steps.items,
                                .witness_length = proof->witness.steps.count,
                                .count = proof->count};
        if (proof->lacks_provenance) {
            race.confidence = SUSPECTED;
            race.reason = "One of the threads learnt the block's address in a way that was not "
                          "recorded, which may also order the accesses.";
        }
        if (proof->doubt != 0)
            doubts_report(proofs->analysis, race, proof->doubt);
        else
            analysis_report(proofs->analysis, &race);
    }
}

void proofs_free(struct proofs *proofs) {
    vector_each (proof, &proofs->all)
        vector_free(&proof->witness.steps);
    vector_each (lines, &proofs->lines)
        vector_free(&lines->sieve.keys);
    vector_free(&proofs->all);
    vector_free(&proofs->lines);
    map_free(&proofs->line_index);
    map_free(&proofs->lacking_provenance);
    cut_free(proofs->cut);
}
