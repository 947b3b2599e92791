/* What STD and RapidBin share: names, sites, and the rules that a trace has to keep.
 *
 * Flaws that published traces have are read past with a warning: a lock that two threads hold,
 * and a thread that is forked twice or after it ran. Any other flaw is an error. */
#ifndef SNARL_TRACEFORMAT_IMPORT_IMPORTER_H
#define SNARL_TRACEFORMAT_IMPORT_IMPORTER_H

#include "traceformat/names.h"
#include "traceformat/source.h"

enum { IMPORT_BATCH = 1024 };

enum import_flaw {
    FLAW_HELD_TWICE,
    FLAW_FORKED_TWICE,
    FLAW_FORKED_LATE,
    FLAW_BARE_THREAD,
    FLAW_COUNT
};

struct import_thread {
    uint64_t joined_at; /* a place, or 0 */
    bool forked, ran;
};

struct import_lock {
    uint32_t owner;
    uint64_t depth;
};

struct importer {
    struct trace_reader *reader;
    const char *unit; /* of places: "line" or "event" */
    uint64_t place;   /* from 1; kept by the user */
    struct name_table names;
    struct map sites; /* by their label's string */
    VECTOR(struct import_thread) threads;
    VECTOR(struct import_lock) locks;
    struct map intruders; /* the depth of holds beside the owner's, by thread and lock */
    struct {
        uint64_t count;
        size_t warning;
    } flaws[FLAW_COUNT];
    struct trace_event events[IMPORT_BATCH];
    size_t event_count;
};

void importer_init(struct importer *importer, struct trace_reader *reader, const char *unit);
void importer_free(struct importer *importer);

uint32_t importer_number(struct importer *importer, enum trace_name_class class, struct slice name);
uint32_t importer_site(struct importer *importer, struct slice label);

/* Adds an event to the batch, which must have room, unless it breaks the rules. */
bool importer_add(struct importer *importer, uint8_t kind, uint32_t thread, uint32_t object,
                  uint32_t site, struct error *error);

/* Likewise, an event that says that others are missing. */
void importer_add_gap(struct importer *importer, uint32_t thread, const char *cause);

/* Hands out the batch and starts the next. An empty one ends the import. */
void importer_take(struct importer *importer, struct trace_batch *batch);

/* Both put the file and the place before the message. The first is always false. */
bool importer_fail(const struct importer *importer, struct error *error, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void importer_warn(struct importer *importer, enum import_flaw flaw, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#endif
