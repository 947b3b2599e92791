/* What a trace says of the program: strings, modules, globals, call stacks and source lines.
 * The tables only grow, and entry 0 of strings, modules, frames and sites means "none". */
#ifndef SNARL_TRACEFORMAT_SYMBOLS_H
#define SNARL_TRACEFORMAT_SYMBOLS_H

#include "support/map.h"
#include "support/vector.h"
#include "traceformat/event.h"
#include "traceformat/types.h"

#include <stdbool.h>

enum trace_code_flags {
    TRACE_INSTRUMENTED = 1, /* its accesses are recorded */
    TRACE_SYSTEM = 2,       /* of libc, the C++ library or a compiler's runtime, headers included */
    TRACE_OPENS_OPAQUE = 4, /* a lock call whose section may run code without instrumentation */

    /* What becomes of the value that is read here. With none of these, it may decide anything. */
    TRACE_UNUSED = 8,       /* nothing, except that an atomic update's own write has it */
    TRACE_ONLY_STORED = 16, /* it also goes into the thread's next write, and nowhere else */
    /* These two are no proof: the value may decide more than was seen. */
    TRACE_INCIDENTAL = 32, /* nobody waits for it, and it chooses no lock */
    TRACE_POLLED = 64,     /* it is waited for, but not until it equals something */
    TRACE_TESTED = 128,    /* the frame says what the value governs */

    TRACE_MAY_SIGNAL = 256, /* its function may come to signal a condition */
    TRACE_RETRIED = 512,    /* a signal in a loop that only reads and sleeps */

    TRACE_DECIDES_NOTHING = TRACE_UNUSED | TRACE_ONLY_STORED,
    TRACE_USE_MASK = TRACE_DECIDES_NOTHING | TRACE_INCIDENTAL | TRACE_POLLED,
};

/* The offsets of return addresses from `first` to `last`; empty if that is 0. */
struct trace_span {
    uint32_t first, last;
};

enum trace_outcome { TRACE_IF_EQUAL, TRACE_IF_UNEQUAL, TRACE_OUTCOMES };

struct trace_module {
    uint32_t path, build_id; /* strings */
    uint32_t flags;
};

struct trace_global {
    uint32_t module;
    uint32_t name;         /* a string, demangled */
    uint64_t offset, size; /* the address is the offset plus the module's load bias */
};

/* A place in the code. An import's bare number is a `line` without a `file`. */
struct trace_frame {
    uint32_t function, file; /* strings; demangled, and absolute where known */
    uint32_t signature;      /* a string: `function` with its parameters; 0 if that is the same */
    uint32_t relative_file;  /* a string: `file` wherever the project is built; 0 if unknown */
    uint32_t line, column;
    uint32_t module;
    uint32_t flags;
    uint64_t offset;    /* of the return address, less the module's load bias */
    uint64_t line_hash; /* of the line's text and its repeats in the function; 0 if not to be had */
    /* With TRACE_TESTED: the code that only one outcome leads to. */
    struct trace_span governed[TRACE_OUTCOMES];
};

/* A call stack. An inlined call is a frame like any other. */
struct trace_site {
    uint32_t frame;  /* the innermost */
    uint32_t caller; /* a site with a lower number, or 0 */
};

struct trace_source_line {
    uint32_t file, line, text;
};

struct trace_symbols {
    VECTOR(char *) strings;
    VECTOR(struct trace_module) modules;
    VECTOR(struct trace_global) globals;
    VECTOR(struct trace_frame) frames;
    VECTOR(struct trace_site) sites;
    VECTOR(struct trace_source_line) source_lines;
    VECTOR(uint32_t) names[TRACE_NAME_CLASS_COUNT]; /* strings; for TRACE_NAMED only */
    struct trace_types types;

    struct map string_index, site_index, source_index;
};

void trace_symbols_init(struct trace_symbols *symbols);
void trace_symbols_free(struct trace_symbols *symbols);

/* These three return the existing entry if there is an equal one. */
uint32_t trace_add_string(struct trace_symbols *symbols, const char *bytes, size_t length);
uint32_t trace_add_site(struct trace_symbols *symbols, uint32_t frame, uint32_t caller);
void trace_add_source_line(struct trace_symbols *symbols, struct trace_source_line line);

static inline const char *trace_string(const struct trace_symbols *symbols, uint32_t string) {
    return symbols->strings.items[string];
}

static inline const char *trace_name(const struct trace_symbols *symbols, size_t class,
                                     uint64_t number) {
    return trace_string(symbols, symbols->names[class].items[number]);
}

/* A string, or 0. A scenario with addresses may still name its threads. */
static inline uint32_t trace_thread_name(const struct trace_symbols *symbols, uint64_t thread) {
    bool is_listed = thread < symbols->names[TRACE_NAME_THREAD].count;
    return is_listed ? symbols->names[TRACE_NAME_THREAD].items[thread] : 0;
}

static inline const struct trace_frame *trace_site_frame(const struct trace_symbols *symbols,
                                                         uint32_t site) {
    return &symbols->frames.items[symbols->sites.items[site].frame];
}

/* The shim or the scheduler. */
bool is_recorder_module(const char *path);

/* The text of a source line, or NULL if the trace does not have it. */
const char *trace_source_text(const struct trace_symbols *symbols, uint32_t file, uint32_t line);

/* Ignores white space, and is never 0. */
uint64_t trace_line_hash(const char *text, size_t length);

#endif
