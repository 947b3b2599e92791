/* The names and locations in an STD export. A first pass shows it every event. */
#ifndef SNARL_TRACEFORMAT_EXPORT_STD_NAMES_H
#define SNARL_TRACEFORMAT_EXPORT_STD_NAMES_H

#include "support/text.h"
#include "traceformat/export/cells.h"
#include "traceformat/symbols.h"

/* Set the first three; the rest starts zeroed. */
struct std_names {
    const struct trace_symbols *symbols;
    bool named, source_locations;

    bool numbered_sources;       /* whether a number has stood for a file and line */
    VECTOR(uint32_t) processes;  /* by thread */
    VECTOR(struct cells) memory; /* by process */
    VECTOR(uint32_t) lives;      /* by named variable */
    VECTOR(char *) locations;    /* by site */
    struct map numbers;          /* 1 + the number, by file and line */
    struct map numbers_taken;
};

void std_names_free(struct std_names *names);

void std_names_note(struct std_names *names, const struct trace_event *event);

/* For an allocation, in the second pass: its memory gets new names. */
void std_renew(struct std_names *names, const struct trace_event *event);

/* The address space of the event's thread. */
struct cells *std_memory_of(struct std_names *names, const struct trace_event *event);

void std_add_thread(struct text *text, const struct std_names *names, uint32_t thread);
/* The event's lock, variable or other object, in its present life. */
void std_add_operand(struct text *text, struct std_names *names, const struct trace_event *event);
const char *std_location(struct std_names *names, uint32_t site);

#endif
