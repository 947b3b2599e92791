/* Small, seeded, well-formed traces for property tests.
 *
 * Each event has a source line of its own, which is its index plus 1. So a finding's lines name
 * its events. */
#ifndef SNARL_TESTS_RANDOM_TRACE_H
#define SNARL_TESTS_RANDOM_TRACE_H

#include "traceformat/symbols.h"

/* A set of events fits in a word. */
enum { SMALL_TRACE_EVENTS = 64, SMALL_TRACE_THREADS = 5, SMALL_TRACE_OBJECTS = 4 };

/* Reads, writes and mutexes are always there. */
enum trace_features {
    WITH_FORKS = 1,      /* and joins */
    WITH_RWLOCKS = 2,    /* also writer-preferring ones, and locks taken twice */
    WITH_TRYLOCKS = 4,   /* and timed ones, and requests that are never answered */
    WITH_CHANNELS = 8,   /* semaphores, barriers, conditions */
    WITH_ATOMICS = 16,   /* and fences */
    WITH_OPAQUE = 32,    /* sections entered from code without instrumentation */
    WITH_ADDRESSES = 64, /* accesses that overlap in part, and memory that is freed and reused */
    WITH_EVERYTHING = 127,
};

struct trace_shape {
    unsigned threads, locks, variables; /* from 1 to the limits above */
    unsigned events;                    /* about; at most 48 */
    unsigned lock_percent;              /* how often a thread takes or releases a lock */
    unsigned features;
};

/* With addresses, all data lies in this block. */
enum { SMALL_BLOCK = 0x1038, SMALL_BLOCK_SIZE = 16 };

struct small_trace {
    VECTOR(struct trace_event) events;
    struct trace_symbols symbols;
    uint32_t properties;
};

/* A shape with some of `features`, so that a run of seeds covers their combinations. */
struct trace_shape random_shape(uint64_t seed, unsigned features);

/* Its accesses stand in their real order. */
void random_trace(struct small_trace *trace, uint64_t seed, struct trace_shape shape);

/* The same run as a recorder might give it: repeats left out, neighbours merged, and accesses
 * placed early. Events keep their lines. `stands_for` gets, for each index of `real`, the events of
 * `real` that the recorded event with its line stands for. */
void random_recording(struct small_trace *recording, const struct small_trace *real, uint64_t seed,
                      uint64_t stands_for[SMALL_TRACE_EVENTS]);

/* Symbols with a site for each line, with and without instrumentation. */
void small_trace_init(struct small_trace *trace, uint32_t properties);
uint32_t small_trace_site(unsigned line, bool is_opaque);

/* As a scenario, on standard error, for a test that fails. */
void small_trace_print(const struct small_trace *trace);

void small_trace_free(struct small_trace *trace);

#endif
