/* The tables of symbols in a scenario: lists of mappings, such as `sites: [{frame: 1}]`. */
#ifndef SNARL_TRACEFORMAT_SCENARIO_TABLES_H
#define SNARL_TRACEFORMAT_SCENARIO_TABLES_H

#include "traceformat/document.h"

enum { SCENARIO_VERSION = 1 };

enum scenario_table {
    SCENARIO_MODULES,
    SCENARIO_GLOBALS,
    SCENARIO_FRAMES,
    SCENARIO_SITES,
    SCENARIO_SOURCES,
    SCENARIO_FIELDS,
    SCENARIO_GLOBAL_TYPES,
    SCENARIO_EXPRESSIONS,
    SCENARIO_TABLE_COUNT
};

enum field_type {
    FIELD_STRING,
    FIELD_NUMBER,
    FIELD_WIDE,
    FIELD_MODULE,
    FIELD_FRAME,
    FIELD_SITE,
    FIELD_TYPE
};

struct table_field {
    const char *key; /* NULL ends the list */
    enum field_type type;
    size_t offset;
};

struct table_layout {
    const char *key;
    size_t record_size;
    struct table_field fields[15];
};

extern const struct table_layout table_layouts[SCENARIO_TABLE_COUNT];

/* The records that a scenario lists, which leaves out those that mean "none". */
const void *table_records(const struct trace_symbols *symbols, enum scenario_table table,
                          size_t *count);

uint64_t table_field_value(const void *record, const struct table_field *field);

/* Reads the list that starts at the current event, up to its end. */
bool read_table(struct document *document, enum scenario_table table,
                struct trace_symbols *symbols);

#endif
