#include "recorder/collector/program.h"

#include "recorder/binary/elf_file.h"
#include "recorder/binary/hook_calls.h"
#include "recorder/protocol/processor.h"
#include "support/output.h"
#include "support/text.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

static bool is_executable(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode) && access(path, X_OK) == 0;
}

/* For deallocate(), or NULL. */
static char *find_program(const char *name) {
    if (strchr(name, '/') != NULL)
        return is_executable(name) ? copy_string(name) : NULL;
    const char *directories = getenv("PATH");
    for (const char *next = directories != NULL ? directories : "/bin:/usr/bin";; next++) {
        int length = (int)strcspn(next, ":");
        char *path = format_string("%.*s%s%s", length, next, length > 0 ? "/" : "", name);
        if (is_executable(path))
            return path;
        deallocate(path);
        next += length;
        if (*next == '\0')
            return NULL;
    }
}

static bool changes_identity(const char *path) {
    struct stat status;
    struct statvfs volume;
    if (stat(path, &status) != 0 || (statvfs(path, &volume) == 0 && (volume.f_flag & ST_NOSUID)))
        return false;
    return ((status.st_mode & S_ISUID) && status.st_uid != getuid()) ||
           ((status.st_mode & S_ISGID) && (status.st_mode & S_IXGRP) && status.st_gid != getgid());
}

static bool has_interpreter(Elf *elf) {
    GElf_Phdr part;
    for (int i = 0; gelf_getphdr(elf, i, &part) != NULL; i++)
        if (part.p_type == PT_INTERP)
            return true;
    return false;
}

/* Whether a string of the dynamic section with that tag starts with `prefix`. */
static bool has_dynamic_name(Elf *elf, Elf64_Sxword tag, const char *prefix) {
    GElf_Shdr header;
    GElf_Dyn entry;
    for (Elf_Scn *section = NULL;
         (section = elf_next_section(elf, section, SHT_DYNAMIC, &header)) != NULL;) {
        Elf_Data *data = elf_getdata(section, NULL);
        for (int i = 0; gelf_getdyn(data, i, &entry) != NULL; i++) {
            const char *name =
                entry.d_tag == tag ? elf_strptr(elf, header.sh_link, entry.d_un.d_val) : NULL;
            if (name != NULL && strncmp(name, prefix, strlen(prefix)) == 0)
                return true;
        }
    }
    return false;
}

static const char *elf_obstacle(Elf *elf) {
    GElf_Ehdr header;
    if (gelf_getehdr(elf, &header) == NULL || (header.e_type != ET_EXEC && header.e_type != ET_DYN))
        return NULL;
    if (header.e_machine != PROCESSOR_ELF_MACHINE || gelf_getclass(elf) != ELFCLASS64)
        return "it is not an " PROCESSOR_NAME " program";
    /* The loader has no interpreter either, but preloads when it is run as a program. */
    if (!has_interpreter(elf) && !has_dynamic_name(elf, DT_SONAME, "ld-"))
        return "it is statically linked; link it dynamically";
    if (has_dynamic_name(elf, DT_NEEDED, "libtsan.") ||
        has_dynamic_name(elf, DT_NEEDED, "libasan."))
        return "it is linked with a sanitizer; build it with snarl-cc instead";
    return NULL;
}

const char *program_obstacle(const char *name) {
    char *path = find_program(name);
    Elf *elf = path != NULL ? elf_open(path) : NULL;
    const char *obstacle = NULL;
    if (elf != NULL) {
        obstacle =
            changes_identity(path)
                ? "it is setuid or setgid, so the loader preloads nothing; run it as its owner"
                : elf_obstacle(elf);
        elf_end(elf);
    }
    deallocate(path);
    return obstacle;
}

bool program_exists(const char *name) {
    char *path = find_program(name);
    bool exists = path != NULL;
    deallocate(path);
    return exists;
}

bool program_is_instrumented(const char *name) {
    char *path = find_program(name);
    Elf *elf = path != NULL ? elf_open(path) : NULL;
    bool is_instrumented =
        elf != NULL && module_calls_hooks(elf) && !has_dynamic_name(elf, DT_NEEDED, "libtsan.");
    elf_end(elf);
    deallocate(path);
    return is_instrumented;
}

bool program_is_at(const char *name, const char *path) {
    char *found = find_program(name);
    bool is_same = found != NULL && is_same_file(found, path);
    deallocate(found);
    return is_same;
}
