#include "recorder/binary/instruction.h"
#include "recorder/protocol/processor.h"

elf_symbols elf_import_slots(Elf *elf) {
    elf_symbols slots = {0};
    GElf_Ehdr file;
    if (gelf_getehdr(elf, &file) == NULL || file.e_machine != PROCESSOR_ELF_MACHINE)
        return slots;
    GElf_Shdr names = {0}, header;
    Elf_Data *symbols = elf_getdata(elf_next_section(elf, NULL, SHT_DYNSYM, &names), NULL);
    for (Elf_Scn *table = NULL;
         (table = elf_next_section(elf, table, SHT_RELA, &header)) != NULL;) {
        Elf_Data *data = elf_getdata(table, NULL);
        GElf_Rela relocation;
        GElf_Sym symbol;
        for (int i = 0; gelf_getrela(data, i, &relocation) != NULL; i++) {
            uint64_t type = GELF_R_TYPE(relocation.r_info);
            if ((type != PROCESSOR_RELOCATION(GLOB_DAT) &&
                 type != PROCESSOR_RELOCATION(JUMP_SLOT)) ||
                gelf_getsym(symbols, (int)GELF_R_SYM(relocation.r_info), &symbol) == NULL)
                continue;
            const char *name = elf_strptr(elf, names.sh_link, symbol.st_name);
            if (name != NULL)
                vector_push(&slots,
                            (struct elf_symbol){relocation.r_offset, sizeof(uint64_t), name});
        }
    }
    return slots;
}
