/* Gives the names and locations in text forms their numbers. */
#ifndef SNARL_TRACEFORMAT_NAMES_H
#define SNARL_TRACEFORMAT_NAMES_H

#include "support/text.h"
#include "traceformat/symbols.h"

/* A piece of a larger string. */
struct slice {
    const char *start;
    size_t length;
};

/* A read of this variable marks STD text as incomplete. To other tools it is a harmless access, and
 * no exported name is like it. */
#define STD_GAP "%incomplete"

struct slice slice_of(const char *string);
struct slice slice_trim(struct slice slice);
/* Ignores case. */
bool slice_is(struct slice slice, const char *word);
/* Decimal digits only. */
bool slice_to_number(struct slice slice, uint32_t *number);
/* Decimal, or hexadecimal after 0x. */
bool slice_to_wide_number(struct slice slice, uint64_t *number);

struct name_table {
    struct trace_symbols *symbols;
    struct map numbers; /* 1 + the number, by class and string */
};

/* A new name gets the next number of its class. */
uint32_t name_number(struct name_table *table, enum trace_name_class class, struct slice name);
/* Makes `name` stand for a number that is in use, which keeps its first name. */
void name_alias(struct name_table *table, enum trace_name_class class, struct slice name,
                uint32_t number);
bool name_is_known(struct name_table *table, enum trace_name_class class, struct slice name);

/* The frame for a label: a line, FILE:LINE, FILE:LINE:COLUMN, or else the name of a function. */
struct trace_frame frame_of_label(struct trace_symbols *symbols, struct slice label);

/* The reverse. Returns false, adding nothing, if no label stands for the site. */
bool text_add_label(struct text *text, const struct trace_symbols *symbols, uint32_t site);

/* A site of one new frame. */
uint32_t add_frame_site(struct trace_symbols *symbols, struct trace_frame frame, uint32_t caller);

#endif
