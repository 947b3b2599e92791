/* Which field of a JSON object stands for which member of a structure. One table serves both the
 * reader and the writer, so they cannot disagree. */
#ifndef SNARL_JSON_SCHEMA_H
#define SNARL_JSON_SCHEMA_H

#include "analyzer/model/report.h"

enum { REPORT_SCHEMA = 1 };

enum field_type {
    FIELD_STRING,
    FIELD_NUMBER,
    FIELD_OPTIONAL, /* struct optional */
    FIELD_REAL,
    FIELD_BOOL,
    FIELD_BIT,     /* `bit` of an unsigned */
    FIELD_ENUM,    /* by its `name_at` */
    FIELD_STRINGS, /* a string_list */
    FIELD_OBJECT,  /* a pointer to a `layout` */
    FIELD_OBJECTS, /* a list of them */
    FIELD_GROUP,   /* an object that holds more of the same structure */
    FIELD_COUNT,   /* of a list; only written */
};

/* Unless one of the first three is given, a missing field reads as an empty one. */
enum field_options {
    REQUIRED = 1,
    OMITTED = 2,     /* if it is empty, zero, false or NULL; its pointer may be NULL */
    NULLABLE = 4,    /* likewise, but written as null */
    FLAT = 8,        /* the fields of the object, or of the list's first, stand in this one */
    AS_ADDRESS = 16, /* "0x1f" */
    AS_HASH = 32,    /* sixteen hexadecimal digits */
    AS_BOOL = 64,
};

struct field {
    const char *key; /* NULL after the last */
    size_t offset;
    enum field_type type;
    unsigned options;
    const struct layout *layout;
    const char *(*name_at)(size_t value); /* "" for an omitted value, NULL after the last */
    unsigned bit;
};

struct layout {
    size_t size;
    const struct field *fields;
};

/* What any list looks like. */
typedef LIST(void) __attribute__((may_alias)) any_list;

extern const struct layout report_layout, lock_report_layout, frame_layout, process_layout;

#endif
