/* Turns events into the plain bytes of event chunks. */
#ifndef SNARL_TRACEFORMAT_NATIVE_ENCODER_H
#define SNARL_TRACEFORMAT_NATIVE_ENCODER_H

#include "traceformat/bytes.h"
#include "traceformat/symbols.h"

struct encoder;

struct encoder *encoder_new(void);
void encoder_free(struct encoder *encoder);

/* Returns how many it took: fewer than `count` when the chunk is full. */
size_t encoder_add(struct encoder *encoder, const struct trace_event *events, size_t count);

bool encoder_is_empty(const struct encoder *encoder);

/* Packs the chunk and starts the next. */
void encoder_pack(struct encoder *encoder, const struct trace_symbols *symbols,
                  struct packer *packer);

#endif
