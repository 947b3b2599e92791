#include "analyzer/engine/findings.h"

#include "analyzer/engine/sieve.h"
#include "support/hash.h"

enum { FEW_LINES = 8 };

/* What tells one bug from another. */
struct identity {
    enum finding_kind family;
    uint32_t *lines;
    size_t line_count;
    uint32_t few[FEW_LINES];
};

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
    identity->family = finding_family(kind);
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

/* 1 + the index of the record, or 0 with `*key` where it belongs. */
static size_t find_record(const struct findings *findings, const struct identity *identity,
                          uint64_t *key) {
    *key = identity->family;
    for (size_t i = 0; i < identity->line_count; i++)
        *key = hash_number(*key << 32 ^ *key >> 32 ^ identity->lines[i]);
    for (size_t found; (found = map_get(&findings->index, *key)) != 0; ++*key) {
        const struct finding_record *record = &findings->records.items[found - 1];
        if (record->family == identity->family && record->line_count == identity->line_count &&
            memcmp(record->lines, identity->lines, record->line_count * sizeof(uint32_t)) == 0)
            return found;
    }
    return 0;
}

static size_t find_or_add(struct findings *findings, const struct instance *instance) {
    struct identity identity;
    identify(&identity, findings->program, instance->kind, instance->sides, instance->side_count);
    uint64_t key;
    size_t found = find_record(findings, &identity, &key);
    if (found == 0) {
        struct arena *arena = &findings->arena;
        list_add(arena, &findings->all, arena_allocate(arena, 1, sizeof(struct finding)));
        vector_push(
            &findings->records,
            (struct finding_record){
                .family = identity.family,
                .lines = arena_copy(arena, identity.lines, identity.line_count, sizeof(uint32_t)),
                .line_count = identity.line_count});
        found = findings->all.count;
        map_put(&findings->index, key, found);
    }
    identity_free(&identity);
    return found - 1;
}

static const char *copy_reason(struct findings *findings, const char *reason) {
    return reason != NULL ? arena_printf(&findings->arena, "%s", reason) : NULL;
}

static struct instance with_key(struct program *program, const struct instance *reported) {
    struct instance instance = *reported;
    struct instance_key key =
        instance.subject != 0 && instance.side_count == 2
            ? key_of_race(program, instance.subject, instance.sides[0].site, instance.sides[1].site)
            : key_of_sides(program, instance.sides, instance.side_count);
    instance.callers = key.callers;
    if (instance.subject == 0)
        instance.subject =
            key.subject != 0 ? key.subject : subject_of_memory(program, instance.address, 0);
    instance.flags &= ~(unsigned)INSTANCE_HAS_MORE;
    return instance;
}

static void give_reason(struct findings *findings, const struct finding *finding,
                        const struct instance *instance) {
    struct instance *twin = finding_twin(finding, instance);
    if (twin != NULL && twin->reason == NULL && twin->confidence == instance->confidence)
        twin->reason = copy_reason(findings, instance->reason);
}

void findings_add(struct findings *findings, const struct instance *reported, unsigned algorithm) {
    const struct instance keyed = with_key(findings->program, reported), *instance = &keyed;
    size_t index = find_or_add(findings, instance);
    struct finding *finding = findings->all.items[index];
    struct finding_record *record = &findings->records.items[index];
    struct arena *arena = &findings->arena;
    struct instance *kept = finding_add_instance(arena, finding, instance);
    if (kept != NULL) {
        kept->sides = arena_copy(arena, kept->sides, kept->side_count, sizeof *kept->sides);
        kept->witness =
            arena_copy(arena, kept->witness, kept->witness_length, sizeof *kept->witness);
        kept->reason = copy_reason(findings, instance->reason);
    } else {
        give_reason(findings, finding, instance);
    }
    /* Engines pass over the lines of such a finding, so its callers are not all known either. */
    if ((reported->flags & INSTANCE_HAS_MORE) || (finding->overflow & MORE_SUBJECTS))
        finding->overflow |= MORE_SUBJECTS | MORE_CALLERS;
    record->is_independent |= instance->flags & INSTANCE_INDEPENDENT;
    record->counts[algorithm] += instance->count > 0 ? instance->count : 1;
    if (record->counts[algorithm] > finding->count)
        finding->count = record->counts[algorithm];
}

/* 1 + the index of the record, or 0. */
static size_t look_up(struct findings *findings, enum finding_kind kind, const struct side *sides,
                      size_t side_count) {
    struct identity identity;
    identify(&identity, findings->program, kind, sides, side_count);
    uint64_t key;
    size_t found = find_record(findings, &identity, &key);
    identity_free(&identity);
    return found;
}

const struct finding *findings_lookup(struct findings *findings, enum finding_kind kind,
                                      const struct side *sides, size_t side_count) {
    size_t found = look_up(findings, kind, sides, side_count);
    return found != 0 ? findings->all.items[found - 1] : NULL;
}

const struct finding *findings_observed(struct findings *findings,
                                        const struct instance *instance) {
    size_t found = look_up(findings, instance->kind, instance->sides, instance->side_count);
    if (found == 0 || !findings->records.items[found - 1].is_independent)
        return NULL;
    const struct finding *finding = findings->all.items[found - 1];
    struct instance keyed = with_key(findings->program, instance);
    const struct instance *twin = finding_twin(finding, &keyed);
    if (twin == NULL && (finding->overflow & MORE_SUBJECTS))
        twin = *vector_last(&finding->instances); /* the weakest */
    return twin != NULL && twin->confidence == OBSERVED ? finding : NULL;
}

enum gain findings_gain(struct findings *findings, const struct instance *instance) {
    const struct finding *finding =
        findings_lookup(findings, instance->kind, instance->sides, instance->side_count);
    if (finding == NULL || finding_confidence(finding) < PREDICTED)
        return GAINS_FINDING;
    struct instance keyed = with_key(findings->program, instance);
    const struct instance *twin = finding_twin(finding, &keyed);
    if (twin != NULL && (twin->flags & ~instance->flags & INSTANCE_ASSUMES_INCIDENTAL_READS))
        return GAINS_INSTANCE;
    bool is_known =
        twin != NULL ? twin->confidence >= PREDICTED : finding->overflow & MORE_SUBJECTS;
    return is_known ? GAINS_NOTHING : GAINS_INSTANCE;
}

void findings_explain(struct findings *findings, const struct instance *instance) {
    const struct finding *finding =
        findings_lookup(findings, instance->kind, instance->sides, instance->side_count);
    struct instance keyed = with_key(findings->program, instance);
    if (finding != NULL)
        give_reason(findings, finding, &keyed);
}

void findings_demote(struct findings *findings, struct instance *instance, const char *reason) {
    instance->confidence = SUSPECTED;
    instance->flags &= ~(unsigned)INSTANCE_WITNESS_CHECKED;
    instance->witness_length = 0;
    instance->reason = copy_reason(findings, reason);
}

void findings_free(struct findings *findings) {
    arena_free(&findings->arena);
    vector_free(&findings->records);
    map_free(&findings->index);
}
