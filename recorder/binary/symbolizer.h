/* Turns the modules and return addresses of a recorded program into the tables of a trace.
 * Nothing here fails: what cannot be found stays unknown. Only local files are read, and each as
 * late as possible. For one thread at a time. */
#ifndef SNARL_BINARY_SYMBOLIZER_H
#define SNARL_BINARY_SYMBOLIZER_H

#include "recorder/binary/plain_code.h"
#include "traceformat/symbols.h"

struct symbolizer;

/* Appends to `symbols`, which must outlive it. Without `embed_source`, source lines leave only
 * their hashes. */
struct symbolizer *symbolizer_create(struct trace_symbols *symbols, bool embed_source);
void symbolizer_destroy(struct symbolizer *symbolizer);

/* What it knows of the modules and their imports, for as long as it lives. */
struct imports *symbolizer_imports(struct symbolizer *symbolizer);

/* Returns the number of the ELF file at `path`, the same for as long as the file is. A new module
 * comes with its build id, its writable globals and its flags, TRACE_INSTRUMENTED if it calls the
 * compiler's hooks. The file is mapped at once, so it may be deleted afterwards. */
uint32_t symbolizer_add_module(struct symbolizer *symbolizer, const char *path);

/* Whether the function around a return address calls the compiler's hooks. This tells a plain
 * static library from the instrumented code that it is linked with. Cached. */
bool symbolizer_is_instrumented(struct symbolizer *symbolizer, uint32_t module, uint64_t offset);

/* A sentence on what the functions asked about so far do without hooks, for deallocate(); or NULL
 * once all were taken. */
char *symbolizer_take_notice(struct symbolizer *symbolizer);

/* The site of a return address, less its module's load bias, in a function called from the site
 * `caller` (or 0). Inlined calls add sites in between. With module 0, `offset` is the address.
 * A lock call gets TRACE_OPENS_OPAQUE where that applies, and a read the flags of its use. Frames
 * are cached. */
uint32_t symbolizer_site(struct symbolizer *symbolizer, uint32_t module, uint64_t offset,
                         bool instrumented, uint32_t caller);

enum code_entry { ENTRY_CALL, ENTRY_AROUND_CALLBACK, ENTRY_ASSEMBLY };

struct plain_code {
    unsigned effects;      /* code_effects */
    uint32_t module, name; /* a string; both only if it has effects */
};

/* What a thread runs that enters code at this place. Instrumented code has no effects. Cached. */
struct plain_code symbolizer_plain_code(struct symbolizer *symbolizer, uint32_t module,
                                        uint64_t offset, enum code_entry entry);

#endif
