/* Finds the source files that the program was compiled from. The working directory plays no part,
 * and a file is quoted only if it is still as the compiler saw it. A zeroed cache is empty. */
#ifndef SNARL_BINARY_SOURCES_H
#define SNARL_BINARY_SOURCES_H

#include "recorder/binary/debug_info.h"
#include "recorder/binary/module.h"
#include "recorder/binary/source_text.h"
#include "traceformat/symbols.h"

struct sources {
    struct map by_name; /* by the address of a place's `file`, which belongs to one unit */
    struct map texts;   /* by the file's identity */
    struct map owners;  /* by a relative name: a hash of the path that it stands for */
};

/* Sets the frame's files, its line hash, and TRACE_SYSTEM for a system header. With `embed`, adds
 * the lines around it to `symbols`. Equal lines of one function get different hashes.
 * Returns the line, or NULL if it has no hash. */
const struct source_line *sources_describe(struct sources *sources, struct trace_symbols *symbols,
                                           const struct module *module, const struct place *place,
                                           bool embed, struct trace_frame *frame);

void sources_free(struct sources *sources);

#endif
