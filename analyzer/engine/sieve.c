#include "analyzer/engine/sieve.h"

/* What a member adds to the sum that stands for a set. */
static uint64_t share_of(struct map *set, uint64_t member) {
    if (map_get(set, member) != 0)
        return 0;
    map_put(set, member, true);
    return member;
}

struct instance_key key_of_sides(struct program *program, const struct side *sides, size_t count) {
    struct instance_key key = {0};
    struct map locks = {0}, callers = {0};
    for (const struct side *side = sides; side < sides + count; side++) {
        if (side->role == SIDE_CONTEXT)
            continue;
        key.callers += share_of(&callers, caller_of_site(program, side->site));
        if (side_lock(side) < program->locks.count)
            key.subject += share_of(&locks, subject_of_lock(program, side_lock(side)));
    }
    map_free(&locks);
    map_free(&callers);
    return key;
}

enum novelty { KNOWN, NEW_CALLERS, NEW_MEMBER, NEW_SUBJECT };

static enum novelty novelty_of(const struct sieve *sieve, struct instance_key key) {
    enum novelty novelty = NEW_SUBJECT;
    vector_each (known, &sieve->keys) {
        if (known->subject == key.subject && known->callers == key.callers)
            return KNOWN;
        if (known->subject == key.subject)
            novelty = NEW_CALLERS;
        else if (novelty == NEW_SUBJECT && is_same_variable(known->subject, key.subject))
            novelty = NEW_MEMBER;
    }
    return novelty;
}

bool sieve_wants(const struct sieve *sieve, struct instance_key key) {
    enum novelty novelty = sieve_is_full(sieve) ? KNOWN : novelty_of(sieve, key);
    return novelty == NEW_SUBJECT ||
           (novelty == NEW_MEMBER && sieve->member_count < INSTANCE_LIMIT) ||
           (novelty == NEW_CALLERS && sieve->keys.count <= INSTANCE_LIMIT);
}

bool sieve_take(struct sieve *sieve, struct instance_key key) {
    if (!sieve_wants(sieve, key))
        return false;
    enum novelty novelty = novelty_of(sieve, key);
    sieve->subject_count += novelty == NEW_SUBJECT;
    sieve->member_count += novelty == NEW_MEMBER;
    vector_push(&sieve->keys, key);
    return true;
}
