#include "recorder/binary/plain_code.h"

#include "recorder/binary/names.h"
#include "recorder/binary/slot_calls.h"

#include <string.h>

enum { INSTRUCTION_BUDGET = 50000 };

/* What some instructions were seen to do. */
struct signs {
    bool is_atomic, names_futex, calls_kernel;
    bool passes_data, reads_own_data;
    bool strays; /* a path could not be followed */
};

struct path {
    struct code_address place;
    bool has_frame;
    unsigned own_pointers; /* a bit for each register that was loaded from a global */
    struct held_addresses held;
};

struct walk {
    struct imports *imports;
    struct signs signs;
    VECTOR(struct path) pending;
    struct map visited; /* by place: 1 + the registers whose addresses were relied on there */
};

static void note_instruction(struct signs *signs, const struct instruction *instruction) {
    signs->is_atomic |= instruction->traits & IS_ATOMIC;
    signs->names_futex |= instruction->traits & NAMES_FUTEX;
    signs->calls_kernel |= instruction->traits & CALLS_KERNEL;
}

static void note_import(struct signs *signs, const char *name) {
    signs->is_atomic |= is_atomic_function(name);
    signs->calls_kernel |= strcmp(name, "syscall") == 0;
    signs->passes_data |= is_copying_function(name);
}

static bool shows_atomics(const struct signs *signs) {
    return signs->is_atomic || (signs->names_futex && signs->calls_kernel);
}

static bool decode_in(const struct module *module, struct path *path,
                      struct instruction *instruction) {
    uint64_t address = path->place.offset;
    const unsigned char *code = elf_code_at(module->elf, address, LONGEST_INSTRUCTION);
    return code != NULL &&
           decode_instruction(&path->held, code, LONGEST_INSTRUCTION, address, instruction);
}

static void scan_section(struct signs *signs, Elf *elf, const GElf_Shdr *section) {
    const unsigned char *code = elf_code_at(elf, section->sh_addr, section->sh_size);
    struct held_addresses held = {0};
    struct instruction next;
    for (uint64_t at = 0; code != NULL && at < section->sh_size && !shows_atomics(signs);) {
        bool is_valid = decode_instruction(&held, code + at, section->sh_size - at, 0, &next);
        if (is_valid)
            note_instruction(signs, &next);
        at += is_valid ? next.length : 1;
    }
}

/* Those of a library with an adapter are known already. */
static bool has_unseen_atomics(struct module *module) {
    if (module->atomics_sought || is_adapted_module(module->path))
        return module->has_atomics;
    struct signs signs = {0};
    elf_symbols slots = elf_import_slots(module->elf);
    vector_each (slot, &slots)
        note_import(&signs, slot->name);
    vector_free(&slots);
    GElf_Shdr header;
    for (Elf_Scn *section = NULL;
         (section = elf_next_section(module->elf, section, SHT_PROGBITS, &header)) != NULL;)
        if (header.sh_flags & SHF_EXECINSTR)
            scan_section(&signs, module->elf, &header);
    module->atomics_sought = true;
    return module->has_atomics = shows_atomics(&signs);
}

static struct module *module_of(const struct walk *walk, struct code_address place) {
    return &walk->imports->modules->items[place.module];
}

static bool is_plain(struct module *module, uint64_t address) {
    if (!module_is_readable(module) || is_allocator_module(module->path))
        return false;
    const struct elf_symbol *function = module_function_at(module, address);
    if (module->hook_slot == 0)
        return function == NULL || !is_allocator_function(function->name);
    return function != NULL && !is_allocator_function(function->name) &&
           !module_instruments(module, function);
}

static void enter_function(struct walk *walk, struct code_address entry);

/* Returns whether the call comes back. */
static bool call_import(struct walk *walk, struct code_address slot) {
    const char *name = imports_name(walk->imports, slot);
    if (name == NULL) {
        walk->signs.strays = true;
        return true;
    }
    note_import(&walk->signs, name);
    struct callee callee = imports_callee(walk->imports, slot);
    bool has_code = callee.kind == STEP_CALL || callee.kind == STEP_UNSEEN;
    if (has_code && callee.target.module != 0)
        enter_function(walk, callee.target);
    else
        walk->signs.passes_data |= has_code;
    return callee.kind != STEP_STOP;
}

static void enter_function(struct walk *walk, struct code_address entry) {
    struct module *module = module_of(walk, entry);
    if (map_get(&walk->visited, code_key(entry)) != 0 || !is_plain(module, entry.offset))
        return;
    if (is_adapted_module(module->path))
        walk->signs.passes_data = true;
    else
        vector_push(&walk->pending, (struct path){.place = entry});
}

/* Returns whether a call comes back. */
static bool transfer(struct walk *walk, struct path path, const struct instruction *instruction) {
    struct module *module = module_of(walk, path.place);
    const struct elf_symbol *function = module_function_at(module, path.place.offset);
    struct code_address target = {path.place.module, instruction->address};
    if (instruction->operand == OPERAND_GLOBAL)
        return call_import(walk, target);
    if (instruction->operand != OPERAND_CODE) {
        walk->signs.strays = true;
        return true;
    }
    struct code_address slot = {target.module, module_stub_slot(module, target.offset)};
    if (slot.offset != 0 && imports_name(walk->imports, slot) != NULL)
        return call_import(walk, slot);
    path.place = target;
    if (instruction->operation == OP_CALL || module_function_at(module, target.offset) != function)
        enter_function(walk, target);
    else
        vector_push(&walk->pending, path);
    return true;
}

/* What only the module itself writes can pass data only if another call writes it. */
static void note_memory(struct walk *walk, struct path *path, const struct instruction *next) {
    enum operand operand = operand_within(next, path->has_frame);
    bool is_global = operand == OPERAND_GLOBAL &&
                     elf_is_writable(module_of(walk, path->place)->elf, next->address);
    bool is_own = is_global || (path->own_pointers >> next->source & 1);
    if (is_global || operand == OPERAND_POINTER)
        *(is_own && (next->traits & ONLY_READS) ? &walk->signs.reads_own_data
                                                : &walk->signs.passes_data) = true;
    path->has_frame |= next->traits & MAKES_FRAME;
    path->own_pointers &= ~next->changed;
    if (next->operation == OP_LOAD && is_global)
        path->own_pointers |= 1U << next->destination;
}

/* A place is visited again by a path that lacks an address that the earlier ones all had. */
static bool visit(struct walk *walk, struct path *path) {
    uint64_t key = code_key(path->place), before = map_get(&walk->visited, key);
    if (before != 0)
        path->held.known &= (uint32_t)(before - 1);
    if (before == (uint64_t)path->held.known + 1)
        return false;
    map_put(&walk->visited, key, (uint64_t)path->held.known + 1);
    return true;
}

static void follow(struct walk *walk, struct path path) {
    for (struct instruction next; visit(walk, &path); path.place.offset += next.length) {
        if (walk->visited.count > INSTRUCTION_BUDGET ||
            !decode_in(module_of(walk, path.place), &path, &next)) {
            walk->signs.strays = true;
            return;
        }
        note_instruction(&walk->signs, &next);
        if (next.operation == OP_RETURN || next.operation == OP_TRAP)
            return;
        if (next.operation == OP_OTHER || next.operation == OP_LOAD)
            note_memory(walk, &path, &next);
        else if (!transfer(walk, path, &next) ? next.operation != OP_BRANCH
                                              : next.operation == OP_JUMP)
            return;
        if (next.operation == OP_CALL)
            path.own_pointers = 0;
    }
}

static unsigned effects_of(const struct signs *signs, struct module *module) {
    bool passes_data = signs->passes_data || signs->strays;
    if (shows_atomics(signs) || (signs->strays && has_unseen_atomics(module)))
        return EFFECT_PASSES_DATA | EFFECT_MAY_ORDER | EFFECT_ATOMIC;
    bool may_order = (passes_data || signs->reads_own_data) && has_unseen_atomics(module);
    return (passes_data ? EFFECT_PASSES_DATA : 0U) | (may_order ? EFFECT_MAY_ORDER : 0U);
}

/* Returns false if `*entry` is a stub that leads to no module's code. */
static bool pass_stub(struct walk *walk, struct code_address *entry) {
    struct code_address slot = {entry->module,
                                module_stub_slot(module_of(walk, *entry), entry->offset)};
    if (slot.offset == 0 || imports_name(walk->imports, slot) == NULL)
        return true;
    struct callee callee = imports_callee(walk->imports, slot);
    walk->signs.passes_data = callee.kind == STEP_UNSEEN && callee.target.module == 0;
    *entry = callee.target;
    return entry->module != 0;
}

unsigned effects_of_call(struct imports *imports, struct code_address *entry) {
    struct walk walk = {.imports = imports};
    if (!module_is_readable(module_of(&walk, *entry)))
        return 0;
    if (!pass_stub(&walk, entry))
        return walk.signs.passes_data ? EFFECT_PASSES_DATA : 0;
    struct module *module = module_of(&walk, *entry);
    if (module->is_system) {
        const struct elf_symbol *function = module_function_at(module, entry->offset);
        return function != NULL && is_system_container(function->name) ? EFFECT_PASSES_DATA : 0;
    }
    enter_function(&walk, *entry);
    while (walk.pending.count > 0 && !shows_atomics(&walk.signs))
        follow(&walk, walk.pending.items[--walk.pending.count]);
    vector_free(&walk.pending);
    map_free(&walk.visited);
    return effects_of(&walk.signs, module);
}

unsigned effects_around_callback(struct imports *imports, struct code_address place) {
    struct module *module = &imports->modules->items[place.module];
    bool strays = !module->is_system && is_plain(module, place.offset - 1);
    return effects_of(&(struct signs){.strays = strays}, module);
}
