/* Gathers the instances that engines report into findings. */
#ifndef SNARL_ENGINE_FINDINGS_H
#define SNARL_ENGINE_FINDINGS_H

#include "analyzer/model/finding.h"
#include "analyzer/replay/program.h"

enum { ALGORITHM_LIMIT = 32 };

/* What is kept beside a finding while engines report. */
struct finding_record {
    enum finding_kind family;
    uint32_t *lines; /* sorted */
    size_t line_count;
    uint64_t counts[ALGORITHM_LIMIT]; /* by index in the table of algorithms */
    bool is_independent;              /* some instance was INSTANCE_INDEPENDENT */
};

/* A finding's count is the highest that any one algorithm adds up to. */
struct findings {
    struct program *program;
    struct arena arena; /* holds the findings, until a report takes it over */
    finding_list all;   /* in the order first reported */
    VECTOR(struct finding_record) records;
    struct map index;
};

/* Copies what it keeps. */
void findings_add(struct findings *findings, const struct instance *instance, unsigned algorithm);

/* The finding that an instance of this kind and these sides would join, or NULL. */
const struct finding *findings_lookup(struct findings *findings, enum finding_kind kind,
                                      const struct side *sides, size_t side_count);

/* The instance's finding, if that is independent and either has the instance as observed or is too
 * full of observed ones to take it. Else NULL. */
const struct finding *findings_observed(struct findings *findings, const struct instance *instance);

/* What a proof would add to the report. */
enum gain {
    GAINS_NOTHING,
    GAINS_COUNT, /* only to the figures of the algorithm */
    GAINS_INSTANCE,
    GAINS_FINDING, /* its first that is more than suspected */
};

/* For an instance that is on locks. */
enum gain findings_gain(struct findings *findings, const struct instance *instance);

/* Gives this reason to the instance's twin, if that is suspected and has none. */
void findings_explain(struct findings *findings, const struct instance *instance);

/* For an instance whose witness failed its check. Its finding must then be ranked again. */
void findings_demote(struct findings *findings, struct instance *instance, const char *reason);

void findings_free(struct findings *findings);

#endif
