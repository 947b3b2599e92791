/* How snarl uses Jansson. */
#ifndef SNARL_JSON_LIBRARY_H
#define SNARL_JSON_LIBRARY_H

#include <jansson.h>

/* From then on building a document cannot fail, and counts towards --max-memory. */
void count_json_memory(void);

/* Takes over `document`. `flags` are Jansson's. The caller checks the stream for errors. */
void print_document(FILE *stream, json_t *document, size_t flags);

#endif
