#include "recorder/binary/hook_calls.h"

#include "recorder/binary/instruction.h"

#include <string.h>

bool module_calls_hooks(Elf *elf) {
    GElf_Shdr header = {0};
    Elf_Data *data = elf_getdata(elf_next_section(elf, NULL, SHT_DYNSYM, &header), NULL);
    GElf_Sym symbol;
    for (int i = 1; gelf_getsym(data, i, &symbol) != NULL; i++) {
        const char *name =
            symbol.st_shndx == SHN_UNDEF ? elf_strptr(elf, header.sh_link, symbol.st_name) : NULL;
        if (name != NULL && strcmp(name, "__tsan_init") == 0)
            return true;
    }
    return false;
}

uint64_t find_entry_hook_slot(Elf *elf) {
    elf_symbols slots = elf_import_slots(elf);
    uint64_t found = 0;
    size_t count = 0;
    vector_each (slot, &slots)
        if (strcmp(slot->name, "__tsan_func_entry") == 0) {
            found = slot->start;
            count++;
        }
    vector_free(&slots);
    return count == 1 ? found : 0; /* with two slots, the absence of one proves nothing */
}
