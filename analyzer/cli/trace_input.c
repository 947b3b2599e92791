#include "analyzer/cli/trace_input.h"

/* One extra thread decodes faster than these commands can use the events. */
enum { JOBS = 2 };

const char *only_trace(const struct arguments *arguments, struct error *error) {
    if (arguments->operands.count <= 1)
        return arguments->operands.count == 1 ? arguments->operands.items[0] : DEFAULT_TRACE;
    error_format(error, "expected one trace, but '%s' is a second", arguments->operands.items[1]);
    return NULL;
}

struct trace_reader *open_trace(const char *path, struct error *error) {
    return trace_reader_open(path, JOBS, error);
}

int close_trace(struct trace_reader *reader, bool succeeded, struct error *error) {
    fflush(stdout);
    for (size_t i = 0; trace_reader_warning(reader, i) != NULL; i++)
        complain("warning: %s", trace_reader_warning(reader, i));
    if (succeeded && trace_reader_damage(reader) != NULL)
        succeeded = error_set(error, "%s", trace_reader_damage(reader));
    trace_reader_close(reader);
    return succeeded ? EXIT_CLEAN : EXIT_ERROR;
}
