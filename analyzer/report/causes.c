#include "analyzer/report/causes.h"

#include "support/hash.h"
#include "support/map.h"

#include <inttypes.h>

/* What findings can have in common, the most telling first. */
enum bond { SAME_LINE, SAME_MEMORY, SAME_LOCKS, SAME_FREE, SAME_CALL };

/* A few races below one call are as likely to be different bugs. */
enum { LEAST_BELOW_A_CALL = 12, DEEPEST_BONUS = 12 };

struct group {
    enum bond bond;
    const struct frame *frame; /* of a line or call */
    size_t depth;              /* of a call, from the stack's outer end */
    VECTOR(struct finding *) members;
};

struct grouping {
    VECTOR(struct group) groups;
    struct map index;
};

static uint64_t hash_line(const struct frame *frame) {
    if (frame->file != NULL)
        return hash_combine(hash_string(frame->file), frame->line.value);
    return hash_combine(hash_string(or_empty(frame->module)) + frame->line.value,
                        frame->offset.value);
}

static void join(struct grouping *grouping, struct finding *finding, uint64_t key,
                 struct group model) {
    key = hash_combine(key, pair_key(model.bond, finding_kind(finding)->shape));
    if (map_get(&grouping->index, key) == 0) {
        vector_push(&grouping->groups, model);
        map_put(&grouping->index, key, grouping->groups.count);
    }
    struct group *group = &grouping->groups.items[map_get(&grouping->index, key) - 1];
    if (group->members.count == 0 || *vector_last(&group->members) != finding)
        vector_push(&group->members, finding);
}

static void join_by_calls(struct grouping *grouping, struct finding *finding,
                          const frame_list *stack) {
    bool is_past_site = false;
    list_each (frame, stack) {
        if (frame->is_system || frame->is_wrapper)
            continue;
        if (is_past_site)
            join(grouping, finding, hash_line(frame),
                 (struct group){.bond = SAME_CALL,
                                .frame = frame,
                                .depth = stack->count - list_index(frame, stack)});
        is_past_site = true;
    }
}

/* The mistake lies on the side that holds fewer locks. */
static void join_as_conflict(struct grouping *grouping, struct finding *finding) {
    const struct account *account = account_of(finding);
    const struct memory *memory = account->memory;
    if (memory != NULL && memory->name != NULL)
        join(grouping, finding, hash_string(memory->name) + memory->offset.value,
             (struct group){.bond = SAME_MEMORY});
    else if (memory != NULL && memory->allocated != NULL)
        join(grouping, finding, hash_line(memory->allocated->site) + memory->offset.value,
             (struct group){.bond = SAME_MEMORY});
    size_t fewest = SIZE_MAX;
    list_each (side, &account->sides)
        if (side->role != SIDE_CONTEXT && side->held.count < fewest)
            fewest = side->held.count;
    list_each (side, &account->sides) {
        if (side->role == SIDE_CONTEXT || side->held.count > fewest)
            continue;
        join(grouping, finding, hash_line(side->site),
             (struct group){.bond = SAME_LINE, .frame = side->site});
        join_by_calls(grouping, finding, &side->stack);
    }
}

static void join_by_free(struct grouping *grouping, struct finding *finding) {
    list_each (side, &account_of(finding)->sides)
        if (side->role == SIDE_FREE)
            join(grouping, finding, hash_line(side->site),
                 (struct group){.bond = SAME_FREE, .frame = side->site});
}

static uint64_t hash_lock(const struct lock_account *lock) {
    return lock->name != NULL ? hash_string(lock->name) : hash_line(lock->made->site);
}

static void join_as_cycle(struct grouping *grouping, struct finding *finding) {
    uint64_t locks = 0;
    list_each (side, &account_of(finding)->sides) {
        if (side->role == SIDE_CONTEXT || side->lock == NULL)
            continue;
        locks += hash_number(hash_lock(side->lock));
        join(grouping, finding, hash_line(side->site) + hash_lock(side->lock),
             (struct group){.bond = SAME_LINE, .frame = side->site});
    }
    if (locks != 0)
        join(grouping, finding, locks, (struct group){.bond = SAME_LOCKS});
}

/* An inner call that has nearly as many findings as an outer one says more. */
static size_t weight_of(const struct group *group) {
    return group->members.count *
           (100 + (group->depth < DEEPEST_BONUS ? group->depth : DEEPEST_BONUS) +
            (group->bond != SAME_CALL ? 2 * DEEPEST_BONUS : 0));
}

static int heaviest_first(const void *left_item, const void *right_item) {
    const struct group *left = left_item, *right = right_item;
    int order = compare_numbers(weight_of(right), weight_of(left));
    order = order != 0 ? order : compare_numbers(left->bond, right->bond);
    order = order != 0 ? order : strcmp(left->members.items[0]->id, right->members.items[0]->id);
    return order != 0 || left->frame == NULL
               ? order
               : compare_numbers(hash_line(left->frame), hash_line(right->frame));
}

/* The surest; of those, one that shows the lock which is missing; then the shallowest. */
static bool explains_better(const struct finding *one, const struct finding *other) {
    const struct finding *both[] = {one, other};
    size_t held[2] = {0}, frames[2] = {0};
    for (size_t i = 0; i < COUNT_OF(both); i++) {
        list_each (side, &account_of(both[i])->sides) {
            held[i] |= side->held.count > 0;
            frames[i] += side->stack.count;
        }
    }
    int order = compare_numbers(instance_strength(finding_lead(one)),
                                instance_strength(finding_lead(other)));
    order = order != 0 ? order : compare_numbers(held[0], held[1]);
    return order != 0 ? order > 0 : frames[0] < frames[1];
}

static const char *describe_cause(struct arena *arena, const struct group *group,
                                  const struct finding *leader) {
    struct text text = {0};
    text_printf(&text, "%zu findings probably have one cause: ", group->members.count);
    if (group->bond == SAME_MEMORY)
        text_add(&text, "they are on the same variable");
    else if (group->bond == SAME_LOCKS)
        text_add(&text, "they take the same locks in different orders");
    else if (group->bond == SAME_FREE)
        text_add(&text, "each follows the free at ");
    else if (group->bond == SAME_CALL)
        text_add(&text, "they lie below the call at ");
    else
        text_printf(&text, "each has the %s at ",
                    finding_kind(leader)->shape == SHAPE_CYCLE ? "request" : "access");
    if (group->frame != NULL)
        text_printf(&text, "%s:%" PRIu64,
                    basename(or_empty(group->frame->file != NULL ? group->frame->file
                                                                 : group->frame->module)),
                    group->frame->line.value);
    text_add(&text, group->bond == SAME_CALL ? ", which may need a lock around it." : ".");
    return arena_take_text(arena, &text);
}

static void form(struct arena *arena, struct group *group) {
    size_t left = 0;
    list_each (finding, &group->members)
        if (finding->cause == NULL && finding->same_cause_as == NULL)
            group->members.items[left++] = finding;
    group->members.count = left;
    if (left < (group->bond == SAME_CALL ? LEAST_BELOW_A_CALL : 2))
        return;
    struct finding *leader = group->members.items[0];
    list_each (finding, &group->members)
        leader = explains_better(finding, leader) ? finding : leader;
    leader->cause = describe_cause(arena, group, leader);
    list_each (finding, &group->members) {
        if (finding == leader)
            continue;
        finding->same_cause_as = leader->id;
        list_add(arena, &leader->followers, finding);
    }
}

/* Most groups have one member, and need no place in the order. */
static void drop_singles(struct grouping *grouping) {
    size_t kept = 0;
    vector_each (group, &grouping->groups) {
        if (group->members.count > 1)
            grouping->groups.items[kept++] = *group;
        else
            vector_free(&group->members);
    }
    grouping->groups.count = kept;
}

void group_by_cause(struct report *report) {
    struct grouping grouping = {0};
    list_each (finding, &report->findings) {
        finding->cause = finding->same_cause_as = NULL;
        finding->followers.count = 0;
        if (finding_is_counted(finding) && finding_kind(finding)->shape == SHAPE_CYCLE)
            join_as_cycle(&grouping, finding);
        else if (finding_is_counted(finding) && finding_kind(finding)->shape == SHAPE_CONFLICT)
            join_as_conflict(&grouping, finding);
        else if (finding_is_counted(finding) && finding_kind(finding)->shape == SHAPE_SEQUENCE)
            join_by_free(&grouping, finding);
    }
    drop_singles(&grouping);
    vector_sort(&grouping.groups, heaviest_first);
    vector_each (group, &grouping.groups) {
        form(&report->arena, group);
        vector_free(&group->members);
    }
    vector_free(&grouping.groups);
    map_free(&grouping.index);
}
