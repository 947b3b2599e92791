#include "analyzer/confirm/target.h"

#include "support/hash.h"

#include <string.h>

uint64_t site_code(const struct program *program, uint32_t site) {
    const struct trace_frame *frame = trace_site_frame(program->symbols, site);
    return hash_combine(frame->module, frame->offset);
}

static void add_target(struct targets *targets, const struct program *program,
                       const struct instance *instance, uint64_t hash, const char *trace) {
    struct target target = {.hash = hash,
                            .trace = copy_string(trace),
                            .address = instance->address,
                            .has_witness = instance->confidence == PREDICTED};
    for (size_t i = 0; i < instance->side_count; i++)
        if (instance->sides[i].role != SIDE_CONTEXT)
            vector_push(&target.sides, instance->sides[i]);
    vector_each (side, &target.sides)
        vector_push(&target.codes, site_code(program, side->site));
    for (size_t i = 0; i < instance->witness_length; i++)
        vector_push(&target.witness, instance->witness[i]);
    vector_push(targets, target);
}

void targets_add(struct targets *targets, const struct findings *findings, const char *trace) {
    list_each (finding, &findings->all) {
        const struct instance *lead = finding_lead(finding);
        if (lead->confidence != OBSERVED &&
            (instance_shape(lead) == SHAPE_CONFLICT || instance_shape(lead) == SHAPE_CYCLE))
            add_target(targets, findings->program, lead, finding->hash, trace);
    }
}

const struct target *targets_find(const struct targets *targets, uint64_t hash) {
    const struct target *found = NULL;
    vector_each (target, targets)
        if (target->hash == hash && (found == NULL || (target->has_witness && !found->has_witness)))
            found = target;
    return found;
}

static void target_free(struct target *target) {
    deallocate(target->trace);
    vector_free(&target->sides);
    vector_free(&target->codes);
    vector_free(&target->witness);
}

void targets_drop(struct targets *targets, const char *trace) {
    size_t kept = 0;
    vector_each (target, targets) {
        if (strcmp(target->trace, trace) == 0)
            target_free(target);
        else
            targets->items[kept++] = *target;
    }
    targets->count = kept;
}

void targets_free(struct targets *targets) {
    vector_each (target, targets)
        target_free(target);
    vector_free(targets);
}
