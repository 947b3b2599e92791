#include "recorder/binary/module.h"

#include "recorder/binary/instruction.h"
#include "support/hash.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

uint64_t file_identity(const struct stat *status) {
    uint64_t file = hash_combine(hash_combine(0, status->st_dev), status->st_ino);
    uint64_t time = pair_key((uint32_t)status->st_mtim.tv_sec, (uint32_t)status->st_mtim.tv_nsec);
    return hash_combine(hash_combine(file, (uint64_t)status->st_size), time);
}

bool module_is_readable(const struct module *module) {
    struct stat now;
    return module->elf != NULL &&
           (stat(module->path, &now) != 0 || now.st_ino != module->status.st_ino ||
            file_identity(&now) == file_identity(&module->status));
}

Elf *module_file_with(const struct module *module, const char *section) {
    bool separate = module->debug_file != NULL && !elf_has_section(module->elf, section) &&
                    elf_has_section(module->debug_file, section);
    return separate ? module->debug_file : module->elf;
}

/* Most runs ask a system library for a handful of its thousands of functions. */
enum { SCANS_MAX = 16 };

static const struct elf_symbol *seek_function(struct module *module, uint64_t address) {
    if (module->sought == NULL)
        module->sought = allocate(SCANS_MAX, sizeof *module->sought);
    struct elf_symbol *function = &module->sought[module->scans++];
    return elf_seek_function(module_file_with(module, ".symtab"), address, function) ? function
                                                                                     : NULL;
}

const struct elf_symbol *module_function_at(struct module *module, uint64_t address) {
    if (module->is_system && module->hook_slot == 0 && module->scans < SCANS_MAX)
        return seek_function(module, address);
    if (!module->functions_read)
        module->functions = elf_functions(module_file_with(module, ".symtab"));
    module->functions_read = true;
    return elf_symbol_at(&module->functions, address);
}

/* Only a descriptor lets libdw find split debug information whose path is relative. It then looks
 * from the module's directory. */
static Dwarf *open_dwarf(const struct module *module) {
    Elf *elf = module_file_with(module, ".debug_info");
    int descriptor =
        elf == module->elf ? open(module->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK) : -1;
    struct stat now;
    bool is_in_place = descriptor >= 0 && fstat(descriptor, &now) == 0 &&
                       file_identity(&now) == file_identity(&module->status);
    Dwarf *dwarf = is_in_place ? dwarf_begin(descriptor, DWARF_C_READ)
                               : dwarf_begin_elf(elf, DWARF_C_READ, NULL);
    if (dwarf != NULL)
        elf_cntl(dwarf_getelf(dwarf), ELF_C_FDREAD);
    if (descriptor >= 0)
        close(descriptor);
    return dwarf;
}

places module_places(struct module *module, uint64_t address) {
    if (!module->debug_info_read)
        module->debug_info = debug_info_open(open_dwarf(module));
    module->debug_info_read = true;
    return module->debug_info != NULL ? debug_info_places(module->debug_info, address)
                                      : (places){0};
}

/* gcc moves a function's unlikely paths to NAME.cold, which has no entry of its own. */
bool module_instruments(const struct module *module, const struct elf_symbol *function) {
    const char *cold = strstr(function->name, ".cold");
    if (cold == NULL)
        return function_uses_slot(module->elf, function, module->hook_slot);
    size_t length = (size_t)(cold - function->name);
    vector_each (hot, &module->functions)
        if (strncmp(hot->name, function->name, length) == 0 && hot->name[length] == '\0' &&
            function_uses_slot(module->elf, hot, module->hook_slot))
            return true;
    return false;
}
