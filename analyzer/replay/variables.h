/* Splits accesses into variables, and numbers those. */
#ifndef SNARL_REPLAY_VARIABLES_H
#define SNARL_REPLAY_VARIABLES_H

#include "analyzer/replay/buffer.h"
#include "analyzer/replay/marks.h"
#include "analyzer/replay/program.h"
#include "support/hash.h"

struct variable_choice {
    const struct marks *marks; /* NULL for all variables, which only a named trace allows */
    bool shared;               /* not only the candidates */
    bool all_shards;
    uint32_t shard, shard_count;
};

static inline uint32_t shard_of(uint64_t address, uint32_t shard_count) {
    return shard_count > 1 ? (uint32_t)(hash_number(address / WORD_SIZE) % shard_count) : 0;
}

struct variables {
    struct variable_choice choice;
    bool as_named; /* every variable is wanted, and its number is that of its name */
    bool named;
    struct shadow words;
    uint32_t count;
    VECTOR(uint32_t) unused;
};

struct variables *variables_new(const struct variable_choice *choice, bool named);
void variables_free(struct variables *variables);

/* Follows the range that `events` ends in with its variables, or replaces it unless `keep`. */
void variables_split(struct variables *variables, struct event_buffer *events, bool keep);

/* False if a range that lies in one word surely has no variable. */
static inline bool variables_may_be_at(const struct variables *variables, uint64_t address) {
    const struct marks *marks = variables->choice.marks;
    if (marks == NULL)
        return true;
    const struct line_marks *line = shadow_find_page(&marks->lines, line_key(address));
    if (line == NULL)
        return false;
    line += shadow_index(line_key(address));
    unsigned words = line->candidates | (variables->choice.shared ? line->shared : 0U);
    return words >> word_in_line(address) & 1;
}

void variables_forget(struct variables *variables, uint64_t address, uint64_t end);

#endif
