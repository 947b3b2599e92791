#include "recorder/shim/posix/linkage.h"

#include "recorder/shim/core/kernel.h"

#include <elf.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool read_at(long file, void *bytes, size_t size, uint64_t offset) {
    return KERNEL(pread64, file, bytes, size, offset) == (long)size;
}

/* The place in the file of a segment, or for PT_LOAD of `address`. 0 if there is none. */
static uint64_t file_offset(long file, const Elf64_Ehdr *header, uint32_t type, uint64_t address) {
    Elf64_Phdr part = {0};
    for (size_t i = 0; i < header->e_phnum; i++) {
        if (!read_at(file, &part, sizeof part, header->e_phoff + i * sizeof part))
            break;
        if (part.p_type == type && type != PT_LOAD)
            return part.p_offset;
        if (part.p_type == type && address - part.p_vaddr < part.p_filesz)
            return part.p_offset + address - part.p_vaddr;
    }
    return 0;
}

/* Moves `offset` past the next dynamic entry with that tag, and gives its value. */
static bool next_entry(long file, uint64_t *offset, int64_t tag, uint64_t *value) {
    Elf64_Dyn entry = {0};
    while (read_at(file, &entry, sizeof entry, *offset) && entry.d_tag != DT_NULL) {
        *offset += sizeof entry;
        *value = entry.d_un.d_val;
        if (entry.d_tag == tag)
            return true;
    }
    return false;
}

static bool needs_sanitizer(long file) {
    Elf64_Ehdr header = {0};
    if (!read_at(file, &header, sizeof header, 0) || memcmp(header.e_ident, ELFMAG, SELFMAG) != 0 ||
        header.e_ident[EI_CLASS] != ELFCLASS64)
        return false;
    uint64_t dynamic = file_offset(file, &header, PT_DYNAMIC, 0), next = dynamic, value;
    if (dynamic == 0 || !next_entry(file, &next, DT_STRTAB, &value))
        return false;
    uint64_t strings = file_offset(file, &header, PT_LOAD, value);
    for (next = dynamic; next_entry(file, &next, DT_NEEDED, &value);) {
        char name[sizeof "libasan."] = "";
        read_at(file, name, sizeof name - 1, strings + value);
        if (strcmp(name, "libasan.") == 0 || strcmp(name, "libtsan.") == 0)
            return true;
    }
    return false;
}

static bool is_executable(const char *path) {
    struct stat status = {0};
    return KERNEL(newfstatat, AT_FDCWD, path, &status) == 0 && S_ISREG(status.st_mode) &&
           KERNEL(faccessat, AT_FDCWD, path, X_OK) == 0;
}

static bool file_links_sanitizer(const char *path) {
    long file = KERNEL(openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    bool links = needs_sanitizer(file);
    KERNEL(close, file);
    return links;
}

bool links_sanitizer(const char *file, bool search) {
    if (!search || strchr(file, '/') != NULL)
        return is_executable(file) && file_links_sanitizer(file);
    const char *folders = getenv("PATH");
    for (size_t length; folders != NULL && *folders != '\0';
         folders += length + (folders[length] == ':')) {
        length = strcspn(folders, ":");
        char path[PATH_MAX / 4];
        if (length + strlen(file) + 2 > sizeof path)
            continue;
        stpcpy(stpcpy(mempcpy(path, folders, length), length > 0 ? "/" : ""), file);
        if (is_executable(path))
            return file_links_sanitizer(path);
    }
    return false;
}
