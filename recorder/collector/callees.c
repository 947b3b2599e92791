#include "recorder/collector/callees.h"

#include "recorder/binary/instruction.h"
#include "recorder/binary/module.h"
#include "recorder/binary/names.h"
#include "support/hash.h"

#include <fnmatch.h>
#include <string.h>

enum { SHORTEST_CALL = 2, LONGEST_CALL = 6 };
#define NO_FRAME UINT32_MAX

struct caller_module {
    struct module file;
    struct map names;          /* by import slot, of the functions that the shim stands in for */
    struct map decoded;        /* the starts of the functions whose calls are in `register_calls` */
    struct map register_calls; /* return address -> slot */
};

struct callees {
    struct trace_symbols *symbols;
    struct map interposed; /* hashes of names */
    VECTOR(struct caller_module) modules;
    VECTOR(uint32_t) frames; /* by the frame of a call: that of its callee, NO_FRAME, or 0 as yet */
};

/* Of the compiler's hooks, only clang's stand-ins for memset and its like are library functions. */
static bool is_hook(const char *name) {
    return fnmatch("@(__tsan_!(mem*)|__sanitizer_*|snarl_*|*Annotate*)", name, FNM_EXTMATCH) == 0;
}

struct callees *callees_create(struct trace_symbols *symbols, const char *shim_path) {
    struct callees *callees = allocate(1, sizeof *callees);
    callees->symbols = symbols;
    Elf *shim = elf_open(shim_path);
    elf_symbols exports = shim != NULL ? elf_exports(shim) : (elf_symbols){0};
    vector_each (function, &exports)
        map_put(&callees->interposed, hash_string(function->name), true);
    vector_free(&exports);
    elf_end(shim);
    return callees;
}

void callees_destroy(struct callees *callees) {
    vector_each (module, &callees->modules) {
        elf_end(module->file.elf);
        vector_free(&module->file.functions);
        map_free(&module->names);
        map_free(&module->decoded);
        map_free(&module->register_calls);
    }
    vector_free(&callees->modules);
    vector_free(&callees->frames);
    map_free(&callees->interposed);
    deallocate(callees);
}

void callees_add_module(struct callees *callees, uint32_t number) {
    const struct trace_module *entry = &callees->symbols->modules.items[number];
    struct caller_module *module = vector_slot(&callees->modules, number);
    struct module *file = &module->file;
    if (file->path != NULL || (entry->flags & TRACE_SYSTEM))
        return;
    file->path = trace_string(callees->symbols, entry->path);
    if (stat(file->path, &file->status) != 0 || (file->elf = elf_open(file->path)) == NULL)
        return;
    elf_symbols slots = elf_import_slots(file->elf);
    vector_each (slot, &slots)
        if (map_get(&callees->interposed, hash_string(slot->name)) != 0 && !is_hook(slot->name))
            map_put(&module->names, slot->start, (uintptr_t)slot->name);
    vector_free(&slots);
}

static bool decode_at(Elf *elf, uint64_t address, uint64_t end, struct instruction *instruction) {
    const unsigned char *code = elf_code_at(elf, address, end - address);
    return code != NULL && decode_instruction(code, end - address, address, instruction);
}

/* clang keeps an import that it calls often in a register. */
static uint64_t slot_in_register(struct caller_module *module, uint64_t return_address) {
    const struct elf_symbol *function = module_function_at(&module->file, return_address - 1);
    if (function != NULL && map_get(&module->decoded, function->start) == 0) {
        map_put(&module->decoded, function->start, true);
        uint64_t slots[REGISTER_COUNT] = {0}, at = function->start, end = at + function->size;
        for (struct instruction next; at < end && decode_at(module->file.elf, at, end, &next);) {
            at += next.length;
            if (next.operation == OP_LOAD)
                slots[next.destination] = next.operand == OPERAND_GLOBAL ? next.address : 0;
            else if (next.operation == OP_CALL && next.operand == OPERAND_REGISTER &&
                     slots[next.source] != 0)
                map_put(&module->register_calls, at, slots[next.source]);
        }
    }
    return map_get(&module->register_calls, return_address);
}

static const char *name_of_call(struct caller_module *module, const struct instruction *call,
                                uint64_t return_address) {
    if (call->operand == OPERAND_GLOBAL)
        return map_get_pointer(&module->names, call->address);
    if (call->operand == OPERAND_REGISTER)
        return map_get_pointer(&module->names, slot_in_register(module, return_address));
    if (call->operand != OPERAND_CODE)
        return NULL;
    const char *name =
        map_get_pointer(&module->names, slot_of_stub(module->file.elf, call->address));
    return name != NULL && module_function_at(&module->file, call->address) == NULL ? name : NULL;
}

/* Code cannot be read backwards, but bytes that merely look like a call lead to no import. */
static const char *find_name(struct caller_module *module, uint64_t return_address) {
    if (module->names.count == 0 || !module_is_readable(&module->file))
        return NULL;
    for (uint64_t length = LONGEST_CALL; length >= SHORTEST_CALL; length--) {
        struct instruction call;
        if (!decode_at(module->file.elf, return_address - length, return_address, &call) ||
            call.operation != OP_CALL || call.length != length)
            continue;
        const char *name = name_of_call(module, &call, return_address);
        if (name != NULL || call.operand != OPERAND_CODE)
            return name;
    }
    return NULL;
}

static uint32_t add_frame(struct callees *callees, struct trace_frame call) {
    struct trace_symbols *symbols = callees->symbols;
    const char *symbol = find_name(vector_slot(&callees->modules, call.module), call.offset);
    if (symbol == NULL)
        return NO_FRAME;
    char *name = readable_name(symbol);
    vector_push(&symbols->frames,
                (struct trace_frame){.function = trace_add_string(symbols, name, strlen(name)),
                                     .module = call.module,
                                     .flags = call.flags | TRACE_SYSTEM,
                                     .offset = call.offset});
    deallocate(name);
    return (uint32_t)symbols->frames.count - 1;
}

/* A stack of plain library code alone is known by its innermost frame, which must stay. */
static bool reaches_program(const struct trace_symbols *symbols, uint32_t site) {
    for (; site != 0; site = symbols->sites.items[site].caller)
        if ((trace_site_frame(symbols, site)->flags & (TRACE_SYSTEM | TRACE_INSTRUMENTED)) !=
            TRACE_SYSTEM)
            return true;
    return false;
}

uint32_t callees_extend(struct callees *callees, uint32_t site) {
    struct trace_symbols *symbols = callees->symbols;
    uint32_t *frame = vector_slot(&callees->frames, symbols->sites.items[site].frame);
    if (*frame == 0)
        *frame = add_frame(callees, *trace_site_frame(symbols, site));
    return *frame != NO_FRAME && reaches_program(symbols, site)
               ? trace_add_site(symbols, *frame, site)
               : site;
}
