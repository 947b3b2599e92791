/* Writes a whole trace in another form. Each function reads from the start, perhaps twice, and
 * fails on a trace that is cut or damaged, since its copy would pass as whole. Errors of the stream
 * itself are left for its owner to find. */
#ifndef SNARL_TRACEFORMAT_EXPORT_H
#define SNARL_TRACEFORMAT_EXPORT_H

#include "traceformat/reader.h"

#include <stdio.h>

struct trace_export {
    struct trace_reader *reader;
    FILE *stream;
    const char *name;            /* of the stream, for messages */
    bool source_locations;       /* for STD: FILE:LINE instead of the numbers that RAPID needs */
    VECTOR(const char *) losses; /* what the form could not keep, a sentence each; the caller's */
};

bool export_native(struct trace_export *export, struct error *error);
bool export_scenario(struct trace_export *export, struct error *error);
bool export_std(struct trace_export *export, struct error *error);

/* For the exporters: one pass over the trace, which ends early if `visit` fails. */
bool export_pass(struct trace_export *export,
                 bool (*visit)(void *state, struct trace_batch batch, struct error *error),
                 void *state, struct error *error);

#endif
