#include "recorder/binary/blind_spots.h"

#include "recorder/binary/instruction.h"
#include "recorder/binary/names.h"
#include "support/hash.h"
#include "support/text.h"

#include <fnmatch.h>
#include <string.h>

enum spot { BY_VALUE, WIDE_ACCESS, STATIC_LIBSTDCXX, LIBCXX_STRINGS, TIME_ZONES, SPOT_COUNT };

/* Those with a pattern are known by a function that the module defines or imports. */
static const struct {
    const char *text, *pattern;
    bool is_defined;
} kinds[SPOT_COUNT] = {
    [BY_VALUE] = {.text = "passes or gets a structure by value. Races on such a copy are not "
                          "checked, there or elsewhere"},
    [WIDE_ACCESS] = {.text = "accesses a long double, or a vector of more than 16 bytes. With "
                             "clang, races on these are not checked, there or elsewhere"},
    [STATIC_LIBSTDCXX] = {.text = "has libstdc++ linked in, so races inside its streams, lists and "
                                  "trees are not checked",
                          .pattern =
                              "_Z@(NSo3putEc|St29_Rb_tree_insert*|*_List_node_base7_M_hook*)",
                          .is_defined = true},
    [LIBCXX_STRINGS] = {.text = "leaves part of std::string to libc++, where races are not checked",
                        .pattern = "_ZNSt3__112basic_string*"},
    [TIME_ZONES] = {.text = "uses time zones, which libstdc++ shares between threads unseen; races "
                            "on them may be false",
                    .pattern = "_ZN*St6chrono*@(tzdb|_zone)*"},
};

static void tell(struct blind_spots *spots, enum spot spot, const char *culprit) {
    if ((spots->told & 1U << spot) == 0)
        vector_push(&spots->notices, format_string("`%s` %s", culprit, kinds[spot].text));
    spots->told |= 1U << spot;
}

static void match_symbols(struct blind_spots *spots, const struct module *module,
                          const elf_symbols *symbols, bool are_defined) {
    for (enum spot spot = 0; spot < SPOT_COUNT; spot++)
        if (kinds[spot].pattern != NULL && kinds[spot].is_defined == are_defined)
            vector_each (symbol, symbols)
                if (fnmatch(kinds[spot].pattern, symbol->name, FNM_EXTMATCH) == 0)
                    tell(spots, spot, basename(module->path));
}

static uint64_t slot_key(const struct module *module, uint64_t slot) {
    return hash_combine((uintptr_t)module->path, slot);
}

static void visit_module(struct blind_spots *spots, const struct module *module) {
    elf_symbols slots = elf_import_slots(module->elf);
    vector_each (slot, &slots)
        if (fnmatch("__tsan_*@(_range|16)", slot->name, FNM_EXTMATCH) == 0)
            map_put(&spots->copy_hooks, slot_key(module, slot->start), true);
    match_symbols(spots, module, &slots, false);
    match_symbols(spots, module, &module->functions, true);
    vector_free(&slots);
}

static bool is_copy_hook(const struct blind_spots *spots, const struct module *module,
                         const struct instruction *call) {
    uint64_t slot = call->operand == OPERAND_GLOBAL ? call->address
                    : call->operand == OPERAND_CODE ? slot_of_stub(module->elf, call->address)
                                                    : 0;
    return map_get(&spots->copy_hooks, slot_key(module, slot)) != 0;
}

/* A store through a pointer is mostly that of a result, onto the caller's stack. */
static bool may_be_shared(const struct module *module, const struct instruction *instruction) {
    if (instruction->operand == OPERAND_POINTER)
        return instruction->bulk != BULK_STORED_PART;
    return instruction->operand == OPERAND_GLOBAL &&
           elf_is_writable(module->elf, instruction->address);
}

/* Each access follows its hook at once, so two parts in a row have none. */
static void visit_function(struct blind_spots *spots, const struct module *module,
                           const struct elf_symbol *function) {
    const unsigned char *code = elf_code_at(module->elf, function->start, function->size);
    struct held_addresses held = {0};
    struct instruction next, call = {0};
    unsigned parts = 0;
    for (uint64_t at = 0;
         code != NULL && at < function->size &&
         decode_instruction(&held, code + at, function->size - at, function->start + at, &next);
         at += next.length) {
        if (next.operation == OP_CALL)
            call = next;
        if (next.operation != OP_OTHER && next.operation != OP_LOAD)
            parts = 0;
        if (next.bulk == BULK_NONE || (next.bulk != BULK_COPY && !may_be_shared(module, &next)))
            continue;
        bool is_part = next.bulk == BULK_LOADED_PART || next.bulk == BULK_STORED_PART;
        parts += !is_part ? 0 : next.traits & HAS_TWO_PARTS ? 2 : 1;
        if ((!is_part || parts > 1) && !is_copy_hook(spots, module, &call)) {
            char *name = readable_name(function->name);
            tell(spots, next.bulk == BULK_WIDE ? WIDE_ACCESS : BY_VALUE, name);
            deallocate(name);
        }
    }
}

static bool is_new(struct map *seen, const void *name) {
    bool is_new = map_get(seen, (uintptr_t)name) == 0;
    map_put(seen, (uintptr_t)name, true);
    return is_new;
}

void blind_spots_visit(struct blind_spots *spots, const struct module *module,
                       const struct elf_symbol *function) {
    if (is_new(&spots->modules, module->path))
        visit_module(spots, module);
    if (is_new(&spots->functions, function->name))
        visit_function(spots, module, function);
}

void blind_spots_free(struct blind_spots *spots) {
    vector_each (notice, &spots->notices)
        deallocate(*notice);
    vector_free(&spots->notices);
    map_free(&spots->modules);
    map_free(&spots->functions);
    map_free(&spots->copy_hooks);
}
