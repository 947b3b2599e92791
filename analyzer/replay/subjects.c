#include "analyzer/replay/subjects.h"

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

static uint64_t hash_memory(struct program *program, uint64_t address, uint16_t block) {
    struct memory_name name;
    bool may_have_name = block == 0 || program->names.count > 0;
    if (may_have_name && program_name_address(program, address, &name))
        return hash_name(name.name);
    if (block == UNNUMBERED_BLOCK)
        return hash_number(address);
    return block != 0 ? program->block_subjects[block] : 1;
}

uint64_t subject_of_memory(struct program *program, uint64_t address, uint16_t block) {
    return hash_memory(program, address, block) + program_rules_at(program, address);
}

uint64_t subject_of_lock(struct program *program, uint32_t lock) {
    const struct lock_info *info = &program->locks.items[lock];
    struct memory_name name;
    uint64_t hash = program_name_address(program, info->address, &name)
                        ? hash_name(name.name)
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

uint16_t number_block(struct program *program, unsigned kind, uint32_t site) {
    site = allocating_site(program, site);
    uint64_t key = kind == TRACE_STACK ? NONE : program_line(program, site);
    uint64_t number = map_get(&program->block_numbers, key);
    if (number != 0 || program->block_numbers.count + 1 == UNNUMBERED_BLOCK)
        return number != 0 ? (uint16_t)number : UNNUMBERED_BLOCK;
    if (program->block_subjects == NULL)
        program->block_subjects = allocate(UNNUMBERED_BLOCK, sizeof *program->block_subjects);
    number = program->block_numbers.count + 1;
    map_put(&program->block_numbers, key, number);
    program->block_subjects[number] = kind == TRACE_STACK ? 2 : hash_call(program, site);
    return (uint16_t)number;
}
