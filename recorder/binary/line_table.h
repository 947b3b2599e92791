/* What a unit's line table tells of the contents of its source files. */
#ifndef SNARL_BINARY_LINE_TABLE_H
#define SNARL_BINARY_LINE_TABLE_H

#include "recorder/binary/source_text.h"

#include <elfutils/libdw.h>

enum checksum_match { CHECKSUM_ABSENT, CHECKSUM_DIFFERS, CHECKSUM_MATCHES };

/* Whether a file of the unit had this text. clang stores checksums, in DWARF 5; gcc does not. */
enum checksum_match line_table_match_checksum(Dwarf_Die *unit, struct source_text *text);

/* Whether a token of `text` starts wherever the unit has code from `file`, as libdw names it. */
bool line_table_fits(Dwarf_Die *unit, const char *file, const struct source_text *text);

#endif
