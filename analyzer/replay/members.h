/* Names the parts of globals and blocks by the trace's types. */
#ifndef SNARL_REPLAY_MEMBERS_H
#define SNARL_REPLAY_MEMBERS_H

#include "analyzer/replay/program.h"
#include "support/text.h"

/* A byte within an object of some type. */
struct typed_offset {
    uint32_t type;
    uint64_t offset;
};

/* False if the trace does not have the global's type. */
bool global_layout(const struct program *program, const struct memory_name *global,
                   struct typed_offset *at);

/* What the line that allocated a block says of it. */
struct block_layout {
    const char *pointer; /* the expression that was given the block */
    uint32_t type;
    uint64_t start, stride, count; /* where its objects lie */
};

/* `site` is from allocating_site(). False if no type is known that fits the size. */
bool find_block_layout(const struct program *program, uint32_t site, uint64_t size,
                       struct block_layout *layout);

/* The byte at `offset` of the block, within its object. False if it lies in none. */
bool block_object_at(const struct block_layout *layout, uint64_t offset, struct typed_offset *at);

/* Adds the way to the byte, such as ".slots[2].key". False if it is padding or a bit-field. */
bool text_add_path(struct text *text, const struct program *program, struct typed_offset at);

/* Adds the same without indices, ".slots.key", as far as it goes. */
void text_add_members(struct text *text, const struct program *program, struct typed_offset at);

/* A hash of those members; 0 if there are none. */
uint64_t hash_members(const struct program *program, struct typed_offset at);

/* Those of the line of program_user_site(). */
struct trace_expressions expressions_of_site(const struct program *program, uint32_t site);

#endif
