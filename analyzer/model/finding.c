#include "analyzer/model/finding.h"

#include <string.h>

const char *confidence_name(enum confidence confidence) {
    static const char *const names[] = {"suspected", "predicted", "observed"};
    return names[confidence];
}

int confidence_named(const char *name) {
    for (int confidence = SUSPECTED; confidence <= OBSERVED; confidence++)
        if (strcmp(confidence_name((enum confidence)confidence), name) == 0)
            return confidence;
    return -1;
}

unsigned instance_strength(const struct instance *instance) {
    bool assumes =
        instance->confidence == PREDICTED && instance->flags & INSTANCE_ASSUMES_NO_UNSEEN_ORDER;
    return 8U * instance->confidence + 4U * !instance_is_covered(instance) + 2U * !assumes +
           !(instance->flags & INSTANCE_MAY_FOLLOW);
}

bool finding_is_counted(const struct finding *finding) {
    list_each (instance, &finding->instances)
        if (!instance_is_covered(instance))
            return instance->confidence != SUSPECTED || finding->fails;
    return finding_confidence(finding) != SUSPECTED;
}

void finding_rank(struct finding *finding) {
    struct instance **instances = finding->instances.items;
    for (size_t i = 1; i < finding->instances.count; i++) {
        struct instance *moved = instances[i];
        size_t place = i;
        for (; place > 0 && instance_strength(instances[place - 1]) < instance_strength(moved);
             place--)
            instances[place] = instances[place - 1];
        instances[place] = moved;
    }
}

struct instance *finding_twin(const struct finding *finding, const struct instance *instance) {
    list_each (kept, &finding->instances)
        if (kept->subject == instance->subject && kept->callers == instance->callers)
            return kept;
    return NULL;
}

static bool has_subject(const struct finding *finding, size_t count, uint64_t subject) {
    for (size_t i = 0; i < count; i++)
        if (finding->instances.items[i]->subject == subject)
            return true;
    return false;
}

static void drop_one(struct finding *finding) {
    struct instance **instances = finding->instances.items;
    size_t last = --finding->instances.count, place = last;
    while (place > 0 && !has_subject(finding, place, instances[place]->subject))
        place--;
    finding->overflow |= place > 0 ? MORE_CALLERS : MORE_SUBJECTS;
    place = place > 0 ? place : last;
    memmove(instances + place, instances + place + 1, (last - place) * sizeof(struct instance *));
}

struct instance *finding_add_instance(struct arena *arena, struct finding *finding,
                                      const struct instance *instance) {
    struct instance *twin = finding_twin(finding, instance);
    if (twin != NULL && instance_strength(twin) >= instance_strength(instance))
        return NULL;
    if (twin != NULL) {
        *twin = *instance;
        finding_rank(finding);
        return twin;
    }
    /* Most that come to a full finding are dropped again, so only one that stays is allocated. */
    struct instance newcomer = *instance;
    list_add(arena, &finding->instances, &newcomer);
    finding_rank(finding);
    if (finding->instances.count > INSTANCE_LIMIT)
        drop_one(finding);
    vector_each (kept, &finding->instances)
        if (*kept == &newcomer)
            return *kept = arena_new(arena, newcomer);
    return NULL;
}
