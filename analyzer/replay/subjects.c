#include "analyzer/replay/subjects.h"

#include "analyzer/model/finding.h"
#include "analyzer/replay/shadow.h"
#include "support/hash.h"
#include "traceformat/event.h"

/* Where the numbers run out, each address is a subject of its own, which hides nothing. */
enum { UNNUMBERED_BLOCK = UINT16_MAX };

/* Mixed once more, since sets of these are told apart by their sums. */
static uint64_t hash_name(const char *name) {
    return hash_number(hash_string(name));
}

static uint64_t hash_function(const struct program *program, const struct trace_frame *frame) {
    return frame->function != 0 ? hash_name(trace_string(program->symbols, frame->function))
                                : hash_number(frame->offset);
}

static uint64_t hash_call(const struct program *program, uint32_t site) {
    const struct trace_frame *frame =
        trace_site_frame(program->symbols, program_user_site(program, site));
    return hash_combine(hash_function(program, frame), frame->line ? frame->line : frame->offset);
}

static uint64_t hash_named(const struct program *program, const struct memory_name *name) {
    struct typed_offset at;
    global_layout(program, name, &at);
    return hash_name(name->name) + (hash_members(program, at) << VARIABLE_BITS);
}

static uint64_t hash_memory(struct program *program, uint64_t address, uint16_t block) {
    struct memory_name name;
    bool may_have_name = block == 0 || program->names.count > 0;
    if (may_have_name && program_name_address(program, address, &name))
        return hash_named(program, &name);
    if (block == UNNUMBERED_BLOCK)
        return hash_number(address);
    if (block == 0)
        return 1;
    const struct block_word *word = &program->block_words[block];
    return word->subject + ((uint64_t)word->members[address % WORD_SIZE] << VARIABLE_BITS);
}

uint64_t subject_of_memory(struct program *program, uint64_t address, uint16_t block) {
    return hash_memory(program, address, block) + program_rules_at(program, address);
}

uint64_t subject_of_lock(struct program *program, uint32_t lock) {
    const struct lock_info *info = &program->locks.items[lock];
    struct memory_name name;
    uint64_t hash = program_name_address(program, info->address, &name)
                        ? hash_named(program, &name)
                        : hash_call(program, info->made_site);
    return hash + program_rules_at(program, info->address);
}

uint64_t caller_of_site(struct program *program, uint32_t site) {
    _Atomic uint64_t *known = vector_slot(&program->site_callers, site);
    uint64_t caller = atomic_load_explicit(known, memory_order_relaxed);
    if (caller == 0) {
        const struct trace_symbols *symbols = program->symbols;
        /* Library frames count too, since rules may name them. */
        for (uint32_t call = symbols->sites.items[program_user_site(program, site)].caller;
             call != 0; call = symbols->sites.items[call].caller) {
            const struct trace_frame *frame = trace_site_frame(symbols, call);
            caller =
                hash_combine(caller + hash_string(trace_string(symbols, frame->relative_file != 0
                                                                            ? frame->relative_file
                                                                            : frame->file)),
                             hash_function(program, frame));
        }
        caller = hash_number(caller + 1) | 1;
        atomic_store_explicit(known, caller, memory_order_relaxed);
    }
    return caller;
}

static bool is_named_like_allocator(const struct program *program, uint32_t site) {
    const char *name =
        trace_string(program->symbols, trace_site_frame(program->symbols, site)->function);
    return strcasestr(name, "alloc") != NULL || strstr(name, "strdup") != NULL ||
           strstr(name, "operator new") != NULL;
}

uint32_t allocating_site(const struct program *program, uint32_t site) {
    while (is_named_like_allocator(program, program_user_site(program, site)) &&
           program_user_caller(program, site) != 0)
        site = program_user_caller(program, site);
    return site;
}

struct block_origin block_origin_of(struct program *program, const struct trace_event *allocation) {
    struct block_origin origin = {.site = allocating_site(program, allocation->site),
                                  .is_stack = allocation->flags == TRACE_STACK};
    origin.is_typed = !origin.is_stack &&
                      find_block_layout(program, origin.site, allocation->value, &origin.layout) &&
                      origin.layout.type != 0;
    return origin;
}

static uint16_t number_word(struct program *program, const struct block_origin *origin,
                            uint64_t line, uint64_t offset) {
    struct block_word word = {0};
    struct typed_offset at;
    for (unsigned i = 0; origin->is_typed && i < WORD_SIZE; i++)
        if (block_object_at(&origin->layout, offset + i, &at))
            word.members[i] = (uint32_t)hash_members(program, at);
    uint64_t key = hash_combine(hash_bytes(word.members, sizeof word.members), line);
    uint64_t number = map_get(&program->block_numbers, key);
    if (number != 0 || program->block_numbers.count + 1 == UNNUMBERED_BLOCK)
        return number != 0 ? (uint16_t)number : UNNUMBERED_BLOCK;
    if (program->block_words == NULL)
        program->block_words = allocate(UNNUMBERED_BLOCK, sizeof *program->block_words);
    number = program->block_numbers.count + 1;
    map_put(&program->block_numbers, key, number);
    word.subject = origin->is_stack ? 2 : hash_call(program, origin->site);
    program->block_words[number] = word;
    return (uint16_t)number;
}

/* The same words of the same kind of block come again and again. */
uint16_t number_block(struct program *program, const struct block_origin *origin, uint64_t offset) {
    uint64_t line = origin->is_stack ? NONE : program_line(program, origin->site);
    const struct block_layout *layout = &origin->layout;
    uint64_t place = !origin->is_typed                          ? 0
                     : layout->count > 1 && offset <= INT64_MAX ? offset % layout->stride
                                                                : offset;
    uint64_t key = hash_combine(
        hash_number(pair_key((uint32_t)line, origin->is_typed ? layout->type : 0)), place);
    struct recent_word *recent = &program->recent_words[key % COUNT_OF(program->recent_words)];
    if (recent->key != key || recent->number == 0)
        *recent = (struct recent_word){key, number_word(program, origin, line, place)};
    return recent->number;
}
