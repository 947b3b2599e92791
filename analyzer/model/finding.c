#include "analyzer/model/finding.h"

#include "support/hash.h"

#include <stdlib.h>
#include <string.h>

const char *finding_kind_name(enum finding_kind kind) {
    static const char *const names[FINDING_KIND_COUNT] = {
        "data-race",  "potential-deadlock", "deadlock", "double-lock",
        "bad-unlock", "lock-leak",          "stall",    "api-misuse"};
    return names[kind];
}

const char *confidence_name(enum confidence confidence) {
    static const char *const names[] = {"suspected", "predicted", "observed"};
    return names[confidence];
}

int finding_kind_named(const char *name) {
    for (int kind = 0; kind < FINDING_KIND_COUNT; kind++)
        if (strcmp(finding_kind_name((enum finding_kind)kind), name) == 0)
            return kind;
    return -1;
}

int confidence_named(const char *name) {
    for (int confidence = SUSPECTED; confidence <= OBSERVED; confidence++)
        if (strcmp(confidence_name((enum confidence)confidence), name) == 0)
            return confidence;
    return -1;
}

const char *finding_kind_noun(enum finding_kind kind) {
    static const char *const nouns[FINDING_KIND_COUNT] = {
        "data race",  "potential deadlock", "deadlock", "double lock",
        "bad unlock", "lock leak",          "stall",    "API misuse"};
    return nouns[kind];
}

enum { FEW_LINES = 8 };

/* What tells one bug from another. */
struct identity {
    enum finding_kind family;
    uint32_t *lines;
    size_t line_count;
    uint32_t few[FEW_LINES];
};

static enum finding_kind family_of(enum finding_kind kind) {
    return kind == FINDING_DEADLOCK ? FINDING_POTENTIAL_DEADLOCK : kind;
}

static void add_line(struct identity *identity, uint32_t line) {
    size_t place = identity->line_count;
    while (place > 0 && identity->lines[place - 1] > line)
        place--;
    if (place > 0 && identity->lines[place - 1] == line)
        return;
    for (size_t i = identity->line_count++; i > place; i--)
        identity->lines[i] = identity->lines[i - 1];
    identity->lines[place] = line;
}

static void identify(struct identity *identity, struct program *program, enum finding_kind kind,
                     const struct side *sides, size_t side_count) {
    identity->family = family_of(kind);
    identity->lines =
        side_count <= FEW_LINES ? identity->few : allocate(side_count, sizeof(uint32_t));
    identity->line_count = 0;
    for (size_t i = 0; i < side_count; i++)
        if (sides[i].role != SIDE_CONTEXT)
            add_line(identity, program_line(program, sides[i].site));
}

static void identity_free(struct identity *identity) {
    if (identity->lines != identity->few)
        deallocate(identity->lines);
}

/* 1 + the index of the group, or 0 with `*key` where it belongs. */
static size_t find_group(const struct findings *findings, const struct identity *identity,
                         uint64_t *key) {
    *key = identity->family;
    for (size_t i = 0; i < identity->line_count; i++)
        *key = hash_number(*key << 32 ^ *key >> 32 ^ identity->lines[i]);
    for (size_t found; (found = map_get(&findings->index, *key)) != 0; ++*key) {
        const struct finding_group *group = &findings->groups.items[found - 1];
        if (family_of(findings->all.items[found - 1].kind) == identity->family &&
            group->line_count == identity->line_count &&
            memcmp(group->lines, identity->lines, group->line_count * sizeof(uint32_t)) == 0)
            return found;
    }
    return 0;
}

static void *copy_array(const void *items, size_t count, size_t size) {
    void *copy = allocate(count, size);
    return count > 0 ? memcpy(copy, items, count * size) : copy;
}

static void set_reason(struct finding *finding, const char *reason) {
    deallocate((void *)finding->reason);
    finding->reason = reason != NULL ? copy_string(reason) : NULL;
}

static void clear_evidence(struct finding *finding) {
    deallocate((void *)finding->sides);
    deallocate((void *)finding->witness);
    set_reason(finding, NULL);
}

static void take_evidence(struct finding *kept, const struct finding *finding) {
    clear_evidence(kept);
    kept->kind = finding->kind;
    kept->confidence = finding->confidence;
    kept->flags = (kept->flags & FINDING_INDEPENDENT) | finding->flags;
    kept->address = finding->address;
    kept->sides = copy_array(finding->sides, finding->side_count, sizeof *finding->sides);
    kept->side_count = finding->side_count;
    kept->witness = copy_array(finding->witness, finding->witness_length, sizeof *finding->witness);
    kept->witness_length = finding->witness_length;
    set_reason(kept, finding->reason);
}

void findings_add(struct findings *findings, const struct finding *finding, unsigned algorithm) {
    struct identity identity;
    identify(&identity, findings->program, finding->kind, finding->sides, finding->side_count);
    uint64_t key;
    size_t found = find_group(findings, &identity, &key);
    bool is_new = found == 0;
    if (is_new) {
        found = findings->all.count + 1;
        map_put(&findings->index, key, found);
        struct finding_group *added = vector_slot(&findings->groups, found - 1);
        added->lines = copy_array(identity.lines, identity.line_count, sizeof(uint32_t));
        added->line_count = identity.line_count;
    }
    identity_free(&identity);

    struct finding *kept = vector_slot(&findings->all, found - 1);
    if (is_new || finding->confidence > kept->confidence)
        take_evidence(kept, finding);
    else if (kept->reason == NULL && finding->confidence == kept->confidence)
        set_reason(kept, finding->reason);
    kept->flags |= finding->flags & FINDING_INDEPENDENT;
    kept->algorithms |= UINT32_C(1) << algorithm;
    uint64_t *count = &findings->groups.items[found - 1].counts[algorithm];
    *count += finding->count > 0 ? finding->count : 1;
    if (*count > kept->count)
        kept->count = *count;
}

const struct finding *findings_lookup(struct findings *findings, enum finding_kind kind,
                                      const struct side *sides, size_t side_count) {
    struct identity identity;
    identify(&identity, findings->program, kind, sides, side_count);
    uint64_t key;
    size_t found = find_group(findings, &identity, &key);
    identity_free(&identity);
    return found != 0 ? &findings->all.items[found - 1] : NULL;
}

void findings_demote(struct finding *finding, const char *reason) {
    finding->confidence = SUSPECTED;
    finding->flags &= ~(unsigned)FINDING_WITNESS_CHECKED;
    finding->witness_length = 0;
    set_reason(finding, reason);
}

void findings_free(struct findings *findings) {
    vector_each (finding, &findings->all)
        clear_evidence(finding);
    vector_each (group, &findings->groups)
        deallocate(group->lines);
    vector_free(&findings->all);
    vector_free(&findings->groups);
    map_free(&findings->index);
}
