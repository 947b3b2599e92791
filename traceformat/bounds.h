/* The checks that make an event safe to use: what it refers to exists, and its numbers are sane. */
#ifndef SNARL_TRACEFORMAT_BOUNDS_H
#define SNARL_TRACEFORMAT_BOUNDS_H

#include "traceformat/symbols.h"

#define TRACE_THREAD_LIMIT (UINT32_C(1) << 24)
#define TRACE_STRING_LIMIT (UINT32_C(1) << 20) /* bytes */

/* How many of each there are at some point of a trace. */
struct trace_bounds {
    uint32_t threads, strings, modules, sites;
    uint32_t names[TRACE_NAME_CLASS_COUNT];
    bool named;
};

struct trace_bounds trace_bounds_of(const struct trace_symbols *symbols, uint32_t properties,
                                    uint32_t threads);

static inline bool trace_global_fits(const struct trace_global *global) {
    return global->size <= TRACE_ADDRESS_LIMIT &&
           global->offset <= TRACE_ADDRESS_LIMIT - global->size;
}

/* The checks below return what is wrong, or NULL. */
const char *trace_check_shape(const struct trace_bounds *bounds, uint8_t kind, uint8_t flags,
                              uint64_t site);

/* For an event whose shape has passed. Adds the threads that it is the first to mention. */
const char *trace_check_event(struct trace_bounds *bounds, const struct trace_event *event);

/* A short cut: an event of a known thread passes if its object and value are below these. */
struct trace_safe_range {
    uint64_t object;
    uint32_t value;
};

struct trace_safe_range trace_safe_range(const struct trace_bounds *bounds, uint8_t kind,
                                         uint8_t flags);

#endif
