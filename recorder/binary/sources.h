/* The program's source files, each read once. A zeroed cache is empty. */
#ifndef SNARL_BINARY_SOURCES_H
#define SNARL_BINARY_SOURCES_H

#include "traceformat/symbols.h"

struct sources {
    struct map files; /* by the path's string */
};

/* Sets the frame's line hash and, with `embed`, adds the lines around it to `symbols`. Equal lines
 * of the function that starts at `function_line` get different hashes. */
void sources_describe(struct sources *sources, struct trace_symbols *symbols,
                      struct trace_frame *frame, uint32_t function_line, bool embed);

void sources_free(struct sources *sources);

#endif
