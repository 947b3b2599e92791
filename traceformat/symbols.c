#include "traceformat/symbols.h"

#include "support/hash.h"

#include <ctype.h>
#include <string.h>

void trace_symbols_init(struct trace_symbols *symbols) {
    *symbols = (struct trace_symbols){0};
    vector_push(&symbols->strings, copy_string(""));
    vector_push(&symbols->modules, (struct trace_module){0});
    vector_push(&symbols->frames, (struct trace_frame){.flags = TRACE_INSTRUMENTED});
    vector_push(&symbols->sites, (struct trace_site){0});
    vector_push(&symbols->types.fields, (struct trace_field){0});
}

void trace_symbols_free(struct trace_symbols *symbols) {
    vector_each (string, &symbols->strings)
        deallocate(*string);
    vector_free(&symbols->strings);
    vector_free(&symbols->modules);
    vector_free(&symbols->globals);
    vector_free(&symbols->frames);
    vector_free(&symbols->sites);
    vector_free(&symbols->source_lines);
    for (size_t i = 0; i < TRACE_NAME_CLASS_COUNT; i++)
        vector_free(&symbols->names[i]);
    trace_types_free(&symbols->types);
    map_free(&symbols->string_index);
    map_free(&symbols->site_index);
    map_free(&symbols->source_index);
}

uint32_t trace_add_string(struct trace_symbols *symbols, const char *bytes, size_t length) {
    length = strnlen(bytes, length);
    if (length == 0)
        return 0;
    uint64_t key = hash_bytes(bytes, length);
    for (uint64_t found; (found = map_get(&symbols->string_index, key)) != 0; key++) {
        const char *string = symbols->strings.items[found];
        if (strncmp(string, bytes, length) == 0 && string[length] == '\0')
            return (uint32_t)found;
    }
    uint32_t string = (uint32_t)symbols->strings.count;
    vector_push(&symbols->strings, memcpy(allocate(length + 1, 1), bytes, length));
    map_put(&symbols->string_index, key, string);
    return string;
}

uint32_t trace_add_site(struct trace_symbols *symbols, uint32_t frame, uint32_t caller) {
    uint32_t site = (uint32_t)map_get(&symbols->site_index, pair_key(frame, caller));
    if (site == 0) {
        site = (uint32_t)symbols->sites.count;
        vector_push(&symbols->sites, (struct trace_site){frame, caller});
        map_put(&symbols->site_index, pair_key(frame, caller), site);
    }
    return site;
}

void trace_add_source_line(struct trace_symbols *symbols, struct trace_source_line line) {
    uint64_t key = pair_key(line.file, line.line);
    if (map_get(&symbols->source_index, key) != 0)
        return;
    vector_push(&symbols->source_lines, line);
    map_put(&symbols->source_index, key, symbols->source_lines.count);
}

const char *trace_source_text(const struct trace_symbols *symbols, uint32_t file, uint32_t line) {
    uint64_t found = map_get(&symbols->source_index, pair_key(file, line));
    return found != 0 ? trace_string(symbols, symbols->source_lines.items[found - 1].text) : NULL;
}

uint64_t trace_line_hash(const char *text, size_t length) {
    uint64_t hash = 0;
    for (size_t i = 0; i < length; i++)
        if (!isspace((unsigned char)text[i]))
            hash = hash_combine(hash, (unsigned char)text[i]);
    return hash != 0 ? hash : 1;
}

bool is_recorder_module(const char *path) {
    return strcmp(basename(path), "libsnarl.so") == 0 ||
           strcmp(basename(path), "libsnarl-scheduler.so") == 0;
}
