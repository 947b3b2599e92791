/* Splits accesses into variables, and numbers those. */
#ifndef SNARL_REPLAY_VARIABLES_H
#define SNARL_REPLAY_VARIABLES_H

#include "analyzer/replay/buffer.h"
#include "analyzer/replay/marks.h"
#include "analyzer/replay/program.h"
#include "support/hash.h"
#include "traceformat/event.h"

struct variable_choice {
    const struct marks *marks; /* NULL for all variables, which only a named trace allows */
    bool shared;               /* not only the candidates */
    bool all_shards;
    uint32_t shard, shard_count;
};

static inline uint32_t shard_of(uint64_t address, uint32_t shard_count) {
    return shard_count > 1 ? (uint32_t)(hash_number(address / WORD_SIZE) % shard_count) : 0;
}

struct variable_word {
    /* For each byte at which a variable starts: 0 if it has not been touched in this life, or
     * 1 + its number. In a named trace, which needs no numbers, 0 means that it goes on as it was.
     */
    uint32_t variables[WORD_SIZE];
    uint16_t block;
    bool is_cleared; /* it is no candidate in its present era */
};

struct variables {
    struct variable_choice choice;
    bool named;
    bool numbers_by_name; /* in a named trace, until a variable starts a new life */
    struct shadow words;
    struct era era; /* the latest */
    uint32_t count;
    VECTOR(uint32_t) unused;
};

struct variables *variables_new(const struct variable_choice *choice, bool named);
void variables_free(struct variables *variables);

static inline struct variable_word *variables_word(struct variables *variables, uint64_t address) {
    return (struct variable_word *)shadow_page(&variables->words, address) + shadow_index(address);
}

/* Whether every variable is wanted, and its number is that of its name. */
static inline bool variables_are_as_named(const struct variables *variables) {
    const struct variable_choice *choice = &variables->choice;
    return variables->numbers_by_name && choice->marks == NULL &&
           (choice->all_shards || choice->shard_count <= 1);
}

/* Follows the range that `events` ends in with its variables, or replaces it unless `keep`. */
void variables_split(struct variables *variables, struct event_buffer *events, bool keep);

/* False if the range surely has no variable. */
static inline bool variables_may_be_in(const struct variables *variables, uint64_t address,
                                       uint32_t size) {
    const struct marks *marks = variables->choice.marks;
    return marks == NULL || variables->choice.shared ||
           marks_may_have_candidate(marks, address, size);
}

/* The marks of the granule that `address` is in, or NULL if its word surely has no variable. */
static inline const struct granule_marks *variables_marks_at(const struct variables *variables,
                                                             uint64_t address) {
    static const struct granule_marks all = {.candidates = UINT16_MAX};
    const struct marks *marks = variables->choice.marks;
    if (marks == NULL)
        return &all;
    const struct granule_marks *granule = shadow_find_page(&marks->granules, granule_key(address));
    if (granule == NULL)
        return NULL;
    granule += shadow_index(granule_key(address));
    unsigned words = granule->candidates | (variables->choice.shared ? granule->shared : 0U);
    return words >> word_in_granule(address) & 1 ? granule : NULL;
}

/* Gives a variable's event its number, its block, and EVENT_FRESH if it is due. */
void variables_number(struct variables *variables, struct event *event);

/* Writes the variables that [address, end) has in address's word, which must be marked. `access` is
 * their model. Returns the place after them; there must be room for WORD_SIZE. */
ALWAYS_INLINE struct event *variables_write(struct variables *variables, struct event *event,
                                            struct event access, const struct granule_marks *marks,
                                            uint64_t address, uint64_t end) {
    const struct variable_choice *choice = &variables->choice;
    if (!choice->all_shards && shard_of(address, choice->shard_count) != choice->shard)
        return event;
    unsigned word = word_in_granule(address);
    if ((marks->candidates >> word & 1) &&
        (variables->named || !variables_word(variables, address)->is_cleared))
        access.flags |= EVENT_CANDIDATE;
    else if (!choice->shared || !(marks->shared >> word & 1))
        return event;
    access.id = (uint32_t)(address / WORD_SIZE);
    for (unsigned starts = (marks->cuts[word] | 1U) & word_bytes(address, end); starts != 0;
         starts &= starts - 1) {
        access.address = address / WORD_SIZE * WORD_SIZE + (unsigned)__builtin_ctz(starts);
        *event = access;
        if (!variables->numbers_by_name)
            variables_number(variables, event);
        event++;
    }
    return event;
}

/* Gives the variables of an allocation their `block`. Returns whether it has any. */
bool variables_allocate(struct variables *variables, struct program *program, uint64_t address,
                        const struct trace_event *allocation);
void variables_forget(struct variables *variables, uint64_t address, uint64_t end);

#endif
