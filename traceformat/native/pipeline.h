/* A queue of chunks, which worker threads load while their one user is busy with the oldest. */
#ifndef SNARL_TRACEFORMAT_NATIVE_PIPELINE_H
#define SNARL_TRACEFORMAT_NATIVE_PIPELINE_H

#include "traceformat/native/chunk.h"

struct pipeline;

/* The calling thread counts as one of the jobs. */
struct pipeline *pipeline_new(unsigned jobs);
void pipeline_free(struct pipeline *pipeline);

/* The chunk to fill in before pipeline_push(), or NULL if the queue is full. */
struct chunk *pipeline_vacancy(struct pipeline *pipeline);
void pipeline_push(struct pipeline *pipeline);

/* The oldest chunk, loaded; there must be one. It stays until pipeline_pop(). */
struct chunk *pipeline_front(struct pipeline *pipeline);
void pipeline_pop(struct pipeline *pipeline);

void pipeline_clear(struct pipeline *pipeline);

#endif
