#include "analyzer/detect/deadlock/judge.h"

struct instance cycle_instance(const struct cycle *cycle, enum confidence confidence) {
    side_list sides = {0};
    vector_each (side, &cycle->sides)
        vector_push(&sides, *side);
    return (struct instance){.kind = FINDING_POTENTIAL_DEADLOCK,
                             .confidence = confidence,
                             .flags = cycle->has_more ? INSTANCE_HAS_MORE : 0,
                             .sides = sides.items,
                             .side_count = sides.count};
}

void free_cycle_instance(const struct instance *instance) {
    deallocate((void *)instance->sides);
    deallocate((void *)instance->witness);
    deallocate((void *)instance->reason);
}

void cycle_update_sides(struct cycle *cycle) {
    for (size_t i = 0; i < cycle->pattern.cursors.count; i++) {
        const struct request *request = cycle->pattern.cursors.items[i].request;
        cycle->sides.items[i].event = request->event;
        cycle->sides.items[i].site = request->site;
    }
}
