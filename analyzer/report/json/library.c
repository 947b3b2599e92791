#include "analyzer/report/json/library.h"

#include "support/memory.h"

static void *allocate_bytes(size_t size) {
    return reallocate(NULL, size, 1);
}

void count_json_memory(void) {
    json_set_alloc_funcs(allocate_bytes, deallocate);
}

/* Jansson hands over a few bytes at a time, which a locked stream makes dear. */
static int write_bytes(const char *bytes, size_t length, void *stream) {
    return fwrite_unlocked(bytes, 1, length, stream) == length ? 0 : -1;
}

void print_document(FILE *stream, json_t *document, size_t flags) {
    json_dump_callback(document, write_bytes, stream, JSON_INDENT(1) | flags);
    fputc('\n', stream);
    json_decref(document);
}
