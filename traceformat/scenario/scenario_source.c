#include "traceformat/source.h"

struct source *scenario_open(struct trace_reader *reader, struct error *error) {
    error_format(error, "%s: scenarios cannot be read yet", reader->input->name);
    return NULL;
}
