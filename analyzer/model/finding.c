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
    unsigned assumed = instance->confidence == PREDICTED ? instance->flags : 0;
    return 16U * instance->confidence + 8U * !instance_is_covered(instance) +
           4U * !(assumed & INSTANCE_ASSUMES_INCIDENTAL_READS) +
           2U * !(assumed & INSTANCE_ASSUMES_NO_UNSEEN_ORDER) +
           !(instance->flags & INSTANCE_MAY_FOLLOW);
}

bool finding_is_counted(const struct finding *finding) {
    list_each (instance, &finding->instances)
        if (!instance_is_covered(instance))
            return instance->confidence != SUSPECTED || finding->fails;
    return finding_confidence(finding) != SUSPECTED;
}

/* Among those of one finding, a race goes before an equally strong use after free. */
static unsigned rank_of(const struct instance *instance) {
    return 2 * instance_strength(instance) + (instance->kind != FINDING_USE_AFTER_FREE);
}

void finding_rank(struct finding *finding) {
    struct instance **instances = finding->instances.items;
    for (size_t i = 1; i < finding->instances.count; i++) {
        struct instance *moved = instances[i];
        size_t place = i;
        for (; place > 0 && rank_of(instances[place - 1]) < rank_of(moved); place--)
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

/* What would be lost with the instance at `place`, given those before it. */
static enum finding_overflow loss_at(const struct finding *finding, size_t place) {
    enum finding_overflow loss = MORE_SUBJECTS;
    uint64_t subject = finding->instances.items[place]->subject;
    for (size_t i = 0; i < place; i++) {
        if (finding->instances.items[i]->subject == subject)
            return MORE_CALLERS;
        if (is_same_variable(finding->instances.items[i]->subject, subject))
            loss = MORE_MEMBERS;
    }
    return loss;
}

/* The last place up to `last` with that loss, or 0. */
static size_t last_with_loss(const struct finding *finding, size_t last,
                             enum finding_overflow loss) {
    while (last > 0 && loss_at(finding, last) != loss)
        last--;
    return last;
}

static void drop_one(struct finding *finding) {
    struct instance **instances = finding->instances.items;
    size_t last = --finding->instances.count, place = last_with_loss(finding, last, MORE_CALLERS);
    place = place > 0 ? place : last_with_loss(finding, last, MORE_MEMBERS);
    place = place > 0 ? place : last;
    finding->overflow |= loss_at(finding, place);
    memmove(instances + place, instances + place + 1, (last - place) * sizeof(struct instance *));
}

struct instance *finding_add_instance(struct arena *arena, struct finding *finding,
                                      const struct instance *instance) {
    struct instance *twin = finding_twin(finding, instance);
    if (twin != NULL && rank_of(twin) >= rank_of(instance))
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
