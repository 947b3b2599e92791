#include "recorder/binary/line_table.h"

#include "recorder/binary/elf_file.h"
#include "traceformat/bytes.h"

#include <dwarf.h>
#include <string.h>

/* The start of a line table in 32-bit DWARF 5. */
struct __attribute__((packed)) table_start {
    uint32_t length;
    uint16_t version;
    uint8_t address_size, segment_selector_size;
    uint32_t header_length; /* from here on */
};

enum { BYTES_BEFORE_OPCODE_BASE = 5, STRING_OFFSET_SIZE = 4 };

/* What follows the start in the header of the unit's table. Empty in other versions. */
static struct unpacker table_header(Dwarf_Die *unit) {
    Elf *elf = dwarf_getelf(dwarf_cu_getdwarf(unit->cu));
    Elf_Data *data = elf_getdata(elf_section_named(elf, ".debug_line"), NULL);
    Dwarf_Attribute attribute;
    Dwarf_Word offset;
    if (data == NULL || data->d_buf == NULL ||
        dwarf_formudata(dwarf_attr(unit, DW_AT_stmt_list, &attribute), &offset) != 0)
        return (struct unpacker){.failed = true};
    struct unpacker in = {.next = data->d_buf, .end = (uint8_t *)data->d_buf + data->d_size};
    unpack_bytes(&in, offset);
    const struct table_start *start = (const void *)unpack_bytes(&in, sizeof *start);
    const uint8_t *header =
        start != NULL && start->version == 5 ? unpack_bytes(&in, start->header_length) : NULL;
    return (struct unpacker){.next = header, .end = in.next, .failed = header == NULL};
}

/* Reads up to the list of files, as libdw keeps their checksums to itself. */
static bool files_have_checksums(struct unpacker *header) {
    unpack_bytes(header, BYTES_BEFORE_OPCODE_BASE);
    unpack_bytes(header, unpack_varint(header) - 1); /* the length of each opcode */
    static const uint8_t only_paths[] = {1, DW_LNCT_path, DW_FORM_line_strp};
    const uint8_t *directory_fields = unpack_bytes(header, sizeof only_paths);
    if (directory_fields == NULL || memcmp(directory_fields, only_paths, sizeof only_paths) != 0)
        return false;
    unpack_bytes(header, unpack_varint(header) * STRING_OFFSET_SIZE); /* the directories */
    for (uint32_t fields = unpack_below(header, UINT8_MAX); fields > 0; fields--) {
        if (unpack_varint(header) == DW_LNCT_MD5)
            return true;
        unpack_varint(header); /* the field's form */
    }
    return false;
}

enum checksum_match line_table_match_checksum(Dwarf_Die *unit, struct source_text *text) {
    struct unpacker header = table_header(unit);
    if (header.failed || !files_have_checksums(&header))
        return CHECKSUM_ABSENT;
    size_t length = (size_t)(header.end - header.next);
    return memmem(header.next, length, source_text_md5(text), MD5_SIZE) != NULL ? CHECKSUM_MATCHES
                                                                                : CHECKSUM_DIFFERS;
}

bool line_table_fits(Dwarf_Die *unit, const char *file, const struct source_text *text) {
    Dwarf_Lines *rows;
    size_t count;
    if (dwarf_getsrclines(unit, &rows, &count) != 0)
        return false;
    for (size_t i = 0; i < count; i++) {
        Dwarf_Line *row = dwarf_onesrcline(rows, i);
        int line = 0, column = 0;
        if (dwarf_linesrc(row, NULL, NULL) == file && dwarf_lineno(row, &line) == 0 &&
            dwarf_linecol(row, &column) == 0 &&
            !source_text_has_token(text, (uint32_t)line, (uint32_t)column))
            return false;
    }
    return true;
}
