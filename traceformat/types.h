/* What the debug information and the source say of memory: how globals and blocks are laid out, and
 * what each source line calls the memory that it reaches through pointers.
 *
 * A type is the number of its last field, which links to the one before. Type 0 has no fields: it
 * is a scalar, a union, or a library's own business. Links only lead to lower numbers. */
#ifndef SNARL_TRACEFORMAT_TYPES_H
#define SNARL_TRACEFORMAT_TYPES_H

#include "support/map.h"
#include "support/vector.h"

enum trace_field_kind {
    TRACE_MEMBER,  /* without a name, a base class or an anonymous structure */
    TRACE_ELEMENT, /* the only field of an array; it repeats every `size` bytes */
    TRACE_FIELD_KIND_COUNT
};

struct trace_field {
    uint32_t kind;
    uint32_t name; /* a string */
    uint32_t type, previous;
    uint64_t offset, size; /* a member of size 0 goes on to the next one, or for ever */
};

struct trace_global_type {
    uint32_t module, type;
    uint64_t offset; /* as that of the trace_global */
    uint64_t start;  /* within the type: the global may be only a piece of its variable */
};

enum trace_expression_kind {
    TRACE_USE,        /* `text` is bytes [offset, offset + size) of what a pointer points to */
    TRACE_NEW_OBJECT, /* the pointer `text` is given a new block, which starts with one `type` */
    TRACE_NEW_ARRAY,  /* likewise, but the block is filled with them */
    TRACE_EXPRESSION_KIND_COUNT
};

/* A line is that of a function, since each instance of a template has its own types. */
struct trace_line {
    uint32_t function, file; /* strings */
    uint32_t line;
};

struct trace_expression {
    struct trace_line line;
    uint32_t kind;
    uint32_t text; /* a string; 0 for a use that was not understood */
    uint32_t type;
    uint64_t stride; /* the size of what the pointer points to, or 0 if that has no end */
    uint64_t offset, size;
};

struct trace_types {
    VECTOR(struct trace_field) fields; /* entry 0 means "none" */
    VECTOR(struct trace_global_type) globals;
    VECTOR(struct trace_expression) expressions; /* those of a line stand together */

    struct map global_index, line_index;
};

void trace_types_free(struct trace_types *types);

void trace_add_global_type(struct trace_types *types, struct trace_global_type global);
void trace_add_expression(struct trace_types *types, struct trace_expression expression);

/* NULL if the trace does not have it. */
const struct trace_global_type *trace_global_type(const struct trace_types *types, uint32_t module,
                                                  uint64_t offset);

struct trace_expressions {
    const struct trace_expression *items;
    size_t count;
};

struct trace_expressions trace_expressions_at(const struct trace_types *types,
                                              struct trace_line line);

/* Moves from `type` into the field that holds the byte at `offset`, and makes that relative to the
 * field. Returns the field, or NULL and changes nothing if there is none. */
const struct trace_field *trace_enter_field(const struct trace_types *types, uint32_t *type,
                                            uint64_t *offset);

#endif
