/* Picks the instances of one finding that are worth reporting: as many as the finding keeps, and
 * one more, by which it knows that there are more. A zeroed sieve is empty. */
#ifndef SNARL_ENGINE_SIEVE_H
#define SNARL_ENGINE_SIEVE_H

#include "analyzer/model/finding.h"
#include "analyzer/replay/subjects.h"

struct instance_key {
    uint64_t subject, callers;
};

/* `subject` is from subject_of_memory(). */
static inline struct instance_key key_of_race(struct program *program, uint64_t subject,
                                              uint32_t site, uint32_t other_site) {
    uint64_t one = caller_of_site(program, site), other = caller_of_site(program, other_site);
    return (struct instance_key){subject, one == other ? one : one + other};
}

/* By the set of their locks, which is 0 if they have none, and the set of their callers. */
struct instance_key key_of_sides(struct program *program, const struct side *sides, size_t count);

struct sieve {
    VECTOR(struct instance_key) keys;
    size_t subject_count; /* not counting further members of one variable */
    size_t member_count;  /* of those */
};

/* Whether it would take no key at all. */
static inline bool sieve_is_full(const struct sieve *sieve) {
    return sieve->subject_count > INSTANCE_LIMIT;
}

/* Whether the key is new, and there is room for it. */
bool sieve_wants(const struct sieve *sieve, struct instance_key key);

/* Adds the key if it is wanted, and returns whether it was. */
bool sieve_take(struct sieve *sieve, struct instance_key key);

#endif
