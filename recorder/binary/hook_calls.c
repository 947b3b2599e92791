#include "recorder/binary/hook_calls.h"

#include <string.h>

enum { CALL_OPCODE = 0xe8, LONGEST_STUB = 11 };

/* The number of an undefined dynamic symbol, or 0. */
static size_t find_import(Elf *elf, const char *name) {
    GElf_Shdr header;
    Elf_Scn *table = elf_next_section(elf, NULL, SHT_DYNSYM, &header);
    if (table == NULL)
        return 0;
    Elf_Data *data = elf_getdata(table, NULL);
    GElf_Sym symbol;
    for (int i = 1; gelf_getsym(data, i, &symbol) != NULL; i++) {
        const char *found =
            symbol.st_shndx == SHN_UNDEF ? elf_strptr(elf, header.sh_link, symbol.st_name) : NULL;
        if (found != NULL && strcmp(found, name) == 0)
            return (size_t)i;
    }
    return 0;
}

bool module_calls_hooks(Elf *elf) {
    return find_import(elf, "__tsan_init") != 0;
}

uint64_t find_entry_hook_slot(Elf *elf) {
    GElf_Ehdr file;
    size_t hook = find_import(elf, "__tsan_func_entry");
    if (hook == 0 || gelf_getehdr(elf, &file) == NULL || file.e_machine != EM_X86_64)
        return 0;
    uint64_t slot = 0;
    GElf_Shdr header;
    for (Elf_Scn *table = NULL;
         (table = elf_next_section(elf, table, SHT_RELA, &header)) != NULL;) {
        Elf_Data *data = elf_getdata(table, NULL);
        GElf_Rela relocation;
        for (int i = 0; gelf_getrela(data, i, &relocation) != NULL; i++) {
            if (GELF_R_SYM(relocation.r_info) != hook)
                continue;
            if (slot != 0)
                return 0; /* with two slots, the absence of one proves nothing */
            slot = relocation.r_offset;
        }
    }
    return slot;
}

/* Tries every four bytes as a displacement, which needs no knowledge of instructions. */
static uint64_t displaced(const unsigned char *code, uint64_t address, uint64_t at) {
    int32_t displacement;
    memcpy(&displacement, code + at, sizeof displacement);
    return address + at + sizeof displacement + (uint64_t)(int64_t)displacement;
}

uint64_t slot_of_stub(Elf *elf, uint64_t address) {
    const unsigned char *code = elf_code_at(elf, address, LONGEST_STUB);
    for (uint64_t at = 2; code != NULL && at + 4 <= LONGEST_STUB; at++)
        if (code[at - 2] == 0xff && code[at - 1] == 0x25)
            return displaced(code, address, at);
    return 0;
}

bool function_calls_hook(Elf *elf, const struct elf_symbol *function, uint64_t slot) {
    const unsigned char *code = elf_code_at(elf, function->start, function->size);
    for (uint64_t at = 1; code != NULL && at + 4 <= function->size; at++) {
        uint64_t target = displaced(code, function->start, at);
        if (target == slot || (code[at - 1] == CALL_OPCODE && slot_of_stub(elf, target) == slot))
            return true;
    }
    return false;
}
