#include "analyzer/detect/race/proofs.h"

#include "support/hash.h"

void proofs_sides(const struct access_pair *pair, struct side sides[2]) {
    for (size_t i = 0; i < 2; i++)
        sides[i] = (struct side){pair_event(pair, i), pair->accesses[i]->site, NONE, SIDE_ACCESS};
}

struct line_pair *proofs_lines(struct proofs *proofs, const struct access_pair *pair) {
    struct program *program = analysis_program(proofs->analysis);
    uint32_t first = program_line(program, pair->accesses[0]->site);
    uint32_t second = program_line(program, pair->accesses[1]->site);
    uint64_t key = unordered_key(first, second);
    uint64_t found = map_get(&proofs->line_index, key);
    if (found != 0)
        return &proofs->lines.items[found - 1];

    struct side sides[2];
    proofs_sides(pair, sides);
    const struct finding *finding =
        findings_lookup(analysis_findings(proofs->analysis), FINDING_DATA_RACE, sides, 2);
    vector_push(&proofs->lines,
                (struct line_pair){.is_reported = finding != NULL &&
                                                  finding_confidence(finding) >= PREDICTED});
    map_put(&proofs->line_index, key, proofs->lines.count);
    return vector_last(&proofs->lines);
}

bool proofs_would_gain(const struct proofs *proofs, const struct line_pair *lines,
                       const struct access_pair *pair) {
    return lines->count == 0 ||
           (analysis_options(proofs->analysis)->exhaustive && !pair->accesses[1]->is_racy);
}

struct witness *proofs_add(struct proofs *proofs, const struct access_pair *pair) {
    struct line_pair *lines = proofs_lines(proofs, pair);
    pair->accesses[1]->is_racy = true;
    proofs->suspects->variables.items[pair->lanes[1]->variable].is_racy = true;
    if (lines->count++ > 0)
        return NULL;
    lines->first = *pair;
    return lines->is_reported ? NULL : &lines->witness;
}

void proofs_report(const struct proofs *proofs) {
    vector_each (lines, &proofs->lines) {
        if (lines->count == 0)
            continue;
        struct side sides[2];
        proofs_sides(&lines->first, sides);
        struct instance race = {
            .kind = FINDING_DATA_RACE,
            .confidence = PREDICTED,
            .flags = INSTANCE_INDEPENDENT,
            .sides = sides,
            .side_count = 2,
            .address = proofs->suspects->variables.items[lines->first.lanes[1]->variable].address,
            .witness = lines->witness.steps.items,
            .witness_length = lines->witness.steps.count,
            .count = lines->count,
        };
        analysis_report(proofs->analysis, &race);
    }
}

void proofs_free(struct proofs *proofs) {
    vector_each (lines, &proofs->lines)
        vector_free(&lines->witness.steps);
    vector_free(&proofs->lines);
    map_free(&proofs->line_index);
}
