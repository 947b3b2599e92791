/* What tells the instances of a finding apart, as hashes that are the same in every run of one
 * binary. A subject differs between processes that came with different suppressions, so that the
 * rules of one hide nothing in another. After the first pass these may be called in any thread. */
#ifndef SNARL_REPLAY_SUBJECTS_H
#define SNARL_REPLAY_SUBJECTS_H

#include "analyzer/replay/members.h"

/* Memory goes by its name, else by the call that allocated it. All stacks count as one, and so does
 * all that is not known. `block` is that of a variable's event, or 0. The members of a
 * structure are different subjects, and the elements of an array one. */
uint64_t subject_of_memory(struct program *program, uint64_t address, uint16_t block);

/* By its name, else by the call that made it. */
uint64_t subject_of_lock(struct program *program, uint32_t lock);

/* The call that stands for an allocation: outside wrappers such as xmalloc(), which would make all
 * blocks one. They are told by their names. */
uint32_t allocating_site(const struct program *program, uint32_t site);

/* The functions through which that of program_user_site() was called. Never 0. */
uint64_t caller_of_site(struct program *program, uint32_t site);

struct block_origin {
    uint32_t site;
    bool is_stack, is_typed;
    struct block_layout layout;
};

struct block_origin block_origin_of(struct program *program, const struct trace_event *allocation);

/* A number above 0 for the word that starts at `offset` of a block, or just before the block. Words
 * have the same if one line allocated them and they hold the same members. For replay's thread. */
uint16_t number_block(struct program *program, const struct block_origin *origin, uint64_t offset);

#endif
