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

uint64_t subject_of_memory(struct program *program, uint64_t address, uint16_t block) {
    struct memory_name name;
    bool may_have_name = block == 0 || program->names.count > 0;
    if (may_have_name && program_name_address(program, address, &name))
        return hash_name(name.name);
    if (block == UNNUMBERED_BLOCK)
        return hash_number(address);
    return block != 0 ? program->block_subjects[block] : 1;
}

uint64_t subject_of_lock(struct program *program, uint32_t lock) {
    const struct lock_info *info = &program->locks.items[lock];
    struct memory_name name;
    return program_name_address(program, info->address, &name)
               ? hash_name(name.name)
               : hash_call(program, info->made_site);
}

uint64_t caller_of_site(struct program *program, uint32_t site) {
    _Atomic uint64_t *known = vector_slot(&program->site_callers, site);
    uint64_t caller = atomic_load_explicit(known, memory_order_relaxed);
    if (caller == 0) {
        uint32_t outer = program_user_caller(program, site);
        caller = hash_function(program, trace_site_frame(program->symbols, outer)) | 1;
        atomic_store_explicit(known, caller, memory_order_relaxed);
    }
    return caller;
}

uint16_t number_block(struct program *program, unsigned kind, uint32_t site) {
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
