/* The records of symbol chunks. Each refers only to records before it. */
#ifndef SNARL_TRACEFORMAT_NATIVE_SYMBOL_RECORDS_H
#define SNARL_TRACEFORMAT_NATIVE_SYMBOL_RECORDS_H

#include "traceformat/bytes.h"
#include "traceformat/symbols.h"

enum symbol_table {
    TABLE_STRINGS,
    TABLE_MODULES,
    TABLE_GLOBALS,
    TABLE_FRAMES,
    TABLE_SITES,
    TABLE_SOURCE_LINES,
    TABLE_NAMES,                                         /* the first of one per class */
    TABLE_FIELDS = TABLE_NAMES + TRACE_NAME_CLASS_COUNT, /* from here on, since version 2 */
    TABLE_GLOBAL_TYPES,
    TABLE_EXPRESSIONS,
    TABLE_COUNT
};

/* How many records of each table have been packed. Starts zeroed. */
struct symbol_progress {
    size_t packed[TABLE_COUNT];
};

/* Packs records that are new, until the packer has `enough` bytes. Returns false if there were
 * none. */
bool pack_symbols(struct packer *packer, const struct trace_symbols *symbols,
                  struct symbol_progress *progress, size_t enough);

/* Returns false at a malformed record, having added those before it. */
bool unpack_symbols(const uint8_t *bytes, size_t length, uint32_t version,
                    struct trace_symbols *symbols);

#endif
