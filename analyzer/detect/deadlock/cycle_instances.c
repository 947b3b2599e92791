#include "analyzer/detect/deadlock/cycle_instances.h"

uint64_t hash_lines(struct program *program, const struct side *sides, size_t count) {
    struct map seen = {0};
    for (size_t i = 0; i < count; i++)
        map_put(&seen, program_line(program, sides[i].site), true);
    uint64_t hash = 0;
    map_each (line, &seen)
        hash += hash_number(line->key + 1);
    map_free(&seen);
    return hash;
}

/* `lock` is NONE for a join. */
static uint64_t class_key(struct program *program, uint32_t site, uint32_t lock) {
    return hash_combine(caller_of_site(program, site) + program_line(program, site),
                        lock != NONE ? subject_of_lock(program, lock) : 0);
}

static uint32_t add_class(struct cycle_instances *instances, uint64_t key, uint32_t line) {
    if (map_get(&instances->classes, key) == 0) {
        map_put(&instances->classes, key, instances->classes.count + 1);
        instances->has_choice |= ++*vector_slot(&instances->class_counts, line) > 1;
    }
    return (uint32_t)map_get(&instances->classes, key);
}

static bool accepts_first(void *context, struct cycle *cycle) {
    struct cycle_instances *instances = context;
    struct program *program = instances->program;
    const side_list *sides = &cycle->sides;
    if (!instances->judge.accepts(instances->judge.context, cycle))
        return false;
    struct cycle_finding *finding = vector_slot(&instances->findings, instances->findings.count);
    sieve_take(&finding->sieve, key_of_sides(program, sides->items, sides->count));
    map_put(&instances->finding_index, hash_lines(program, sides->items, sides->count),
            instances->findings.count);
    vector_each (side, sides)
        add_class(instances, class_key(program, side->site, side_lock(side)),
                  program_line(program, side->site));
    instances->longest = sides->count > instances->longest ? sides->count : instances->longest;
    return true;
}

/* Past the limit, the rest of a line's dependencies share a class, which bounds the search. */
dependency_list classify(struct cycle_instances *instances, const dependency_list *dependencies) {
    dependency_list copies = {0};
    vector_each (dependency, dependencies) {
        vector_push(&copies, *dependency);
        uint32_t count = *vector_slot(&instances->class_counts, dependency->line);
        vector_last(&copies)->line = IDLE_CLASS;
        if (count == 0)
            continue;
        uint64_t key = class_key(instances->program, dependency->site,
                                 dependency->kind != NEEDS_TO_JOIN ? dependency->target : NONE);
        if (count > INSTANCE_LIMIT && map_get(&instances->classes, key) == 0)
            key = dependency->line;
        vector_last(&copies)->line = add_class(instances, key, dependency->line);
    }
    return copies;
}

static bool shares_a_class(const struct cycle_instances *instances, const side_list *sides) {
    vector_each (side, sides)
        if (map_get(&instances->classes,
                    class_key(instances->program, side->site, side_lock(side))) == 0)
            return true;
    return false;
}

/* A cycle that would add nothing settles its classes unseen. */
static bool accepts_second(void *context, struct cycle *cycle) {
    struct cycle_instances *instances = context;
    const side_list *sides = &cycle->sides;
    uint64_t found = map_get(&instances->finding_index,
                             hash_lines(instances->program, sides->items, sides->count));
    struct cycle_finding *finding = found != 0 ? &instances->findings.items[found - 1] : NULL;
    if (finding == NULL || finding->has_more)
        return true;
    struct instance_key key = key_of_sides(instances->program, sides->items, sides->count);
    cycle->has_more = shares_a_class(instances, sides);
    if (!cycle->has_more && !sieve_wants(&finding->sieve, key))
        return true;
    if (!instances->judge.accepts(instances->judge.context, cycle))
        return false;
    sieve_take(&finding->sieve, key);
    finding->has_more = cycle->has_more;
    return true;
}

struct cycle_judge first_judge(struct cycle_instances *instances) {
    return (struct cycle_judge){accepts_first, instances, instances->judge.budget};
}

struct cycle_judge second_judge(struct cycle_instances *instances) {
    return (struct cycle_judge){accepts_second, instances, instances->judge.budget};
}

void cycle_instances_free(struct cycle_instances *instances) {
    vector_each (finding, &instances->findings)
        vector_free(&finding->sieve.keys);
    vector_free(&instances->findings);
    vector_free(&instances->class_counts);
    map_free(&instances->finding_index);
    map_free(&instances->classes);
}
