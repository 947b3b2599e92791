#include "traceformat/export.h"

#include "traceformat/writer.h"

bool export_pass(struct trace_export *export,
                 bool (*visit)(void *state, struct trace_batch batch, struct error *error),
                 void *state, struct error *error) {
    trace_reader_rewind(export->reader);
    struct trace_batch batch;
    do {
        if (!trace_reader_next(export->reader, &batch, error) ||
            (visit != NULL && !visit(state, batch, error)))
            return false;
    } while (batch.count > 0 && !ferror(export->stream));
    const char *damage = trace_reader_damage(export->reader);
    return damage == NULL || error_set(error, "%s", damage);
}

static bool write_batch(void *writer, struct trace_batch batch, struct error *error) {
    return trace_writer_add(writer, batch.events, batch.count, error);
}

bool export_native(struct trace_export *export, struct error *error) {
    struct trace_writer *writer = trace_writer_open(fileno(export->stream), export->name,
                                                    trace_reader_properties(export->reader),
                                                    trace_reader_symbols(export->reader), error);
    bool good = writer != NULL && export_pass(export, write_batch, writer, error) &&
                trace_writer_finish(writer, error);
    trace_writer_free(writer);
    return good;
}
