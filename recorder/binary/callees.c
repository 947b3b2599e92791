#include "recorder/binary/callees.h"

#include "recorder/binary/names.h"
#include "recorder/binary/slot_calls.h"

#include <fnmatch.h>
#include <string.h>

enum { SHORTEST_CALL = 2, LONGEST_CALL = 6 };
#define NO_FRAME UINT32_MAX

struct callees {
    struct trace_symbols *symbols;
    Elf *shim; /* or NULL */
    struct elf_export_index interposed;
    struct imports *imports;
    struct map decoded;        /* the functions whose calls are in `register_calls` */
    struct map register_calls; /* by return address: the slot */
    VECTOR(uint32_t) frames; /* by the frame of a call: that of its callee, NO_FRAME, or 0 as yet */
};

/* Of the compiler's hooks, only clang's stand-ins for memset and its like are library functions. */
static bool is_hook(const char *name) {
    return fnmatch("@(__tsan_!(mem*)|__sanitizer_*|snarl_*|*Annotate*)", name, FNM_EXTMATCH) == 0;
}

static bool is_interposed(const struct callees *callees, const char *name) {
    return elf_find_export(&callees->interposed, name, &(uint64_t){0}) && !is_hook(name);
}

struct callees *callees_create(struct trace_symbols *symbols, struct imports *imports,
                               const char *shim_path) {
    struct callees *callees = allocate(1, sizeof *callees);
    callees->symbols = symbols;
    callees->imports = imports;
    callees->shim = elf_open(shim_path);
    callees->interposed = elf_index_exports(callees->shim);
    return callees;
}

void callees_destroy(struct callees *callees) {
    map_free(&callees->decoded);
    map_free(&callees->register_calls);
    vector_free(&callees->frames);
    elf_end(callees->shim);
    deallocate(callees);
}

static bool decode_at(struct held_addresses *held, Elf *elf, uint64_t address, uint64_t end,
                      struct instruction *instruction) {
    const unsigned char *code = elf_code_at(elf, address, end - address);
    return code != NULL && decode_instruction(held, code, end - address, address, instruction);
}

static uint64_t slot_in_register(struct callees *callees, struct code_address back) {
    struct module *module = &callees->imports->modules->items[back.module];
    const struct elf_symbol *function = module_function_at(module, back.offset - 1);
    struct code_address at = {back.module, function != NULL ? function->start : 0};
    if (function != NULL && map_get(&callees->decoded, code_key(at)) == 0) {
        map_put(&callees->decoded, code_key(at), true);
        struct held_addresses held = {0};
        struct loaded_slots loaded = {0};
        uint64_t end = at.offset + function->size;
        for (struct instruction next;
             at.offset < end && decode_at(&held, module->elf, at.offset, end, &next);) {
            at.offset += next.length;
            loaded_slots_step(&loaded, &next);
            uint64_t slot =
                next.operand == OPERAND_REGISTER ? slot_of_transfer(module, &loaded, &next) : 0;
            if (slot != 0)
                map_put(&callees->register_calls, code_key(at), slot);
        }
    }
    return map_get(&callees->register_calls, code_key(back));
}

static const char *name_of_call(struct callees *callees, const struct instruction *call,
                                struct code_address back) {
    struct module *module = &callees->imports->modules->items[back.module];
    uint64_t slot = call->operand == OPERAND_REGISTER
                        ? slot_in_register(callees, back)
                        : slot_of_transfer(module, &(struct loaded_slots){0}, call);
    const char *name = imports_name(callees->imports, (struct code_address){back.module, slot});
    return name != NULL && is_interposed(callees, name) ? name : NULL;
}

/* Code cannot be read backwards, but bytes that merely look like a call lead to no import. */
static const char *find_name(struct callees *callees, struct code_address back) {
    const struct module *module = vector_slot(callees->imports->modules, back.module);
    if (module->is_system || !module_is_readable(module))
        return NULL;
    for (uint64_t length = LONGEST_CALL; length >= SHORTEST_CALL; length--) {
        struct instruction call;
        if (!decode_at(&(struct held_addresses){0}, module->elf, back.offset - length, back.offset,
                       &call) ||
            call.operation != OP_CALL || call.length != length)
            continue;
        const char *name = name_of_call(callees, &call, back);
        if (name != NULL || call.operand != OPERAND_CODE)
            return name;
    }
    return NULL;
}

static uint32_t add_frame(struct callees *callees, struct trace_frame call) {
    struct trace_symbols *symbols = callees->symbols;
    const char *symbol = find_name(callees, (struct code_address){call.module, call.offset});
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
