/* An engine takes events and gives findings; it neither parses nor prints.
 *
 * The algorithms that users name are engines, listed in algorithms.c. So are the services that
 * several of them share, which run once when any requires them. The analysis replays the trace as
 * often as needed, and each pass serves every engine that is ready for one. */
#ifndef SNARL_ENGINE_ENGINE_H
#define SNARL_ENGINE_ENGINE_H

#include "analyzer/model/finding.h"
#include "analyzer/replay/misuse.h"

struct analysis;

/* Beside the bits of enum want. */
enum {
    WANT_NO_MORE = 0,
    /* No pass for now: call finish() again when another engine is done. */
    WANT_TO_WAIT = 1 << 8,
};

/* When an engine's consume() may be called in another thread than replay. */
enum independence {
    RUNS_WITH_REPLAY,
    /* Beside the events and its own state, it only reads the program, which the first pass fills
     * in, and calls program_line() and analysis_checks(). It does not use the locksets. */
    RUNS_APART_AFTER_FIRST_PASS,
    RUNS_APART, /* it uses nothing but the events and its own state */
};

struct engine {
    const char *name;
    const char *summary; /* one line, for --help */
    unsigned wants;      /* for its first pass, or WANT_TO_WAIT */
    enum independence independence;

    void *(*start)(struct analysis *analysis);
    /* Returns false when it needs no more of this pass. */
    bool (*consume)(void *state, const struct event *events, size_t count);
    /* Called after each of its passes, and while it waits. Returns what it wants next. A pass for
     * variables alone is skipped if there are none. May be NULL, for WANT_NO_MORE. */
    unsigned (*finish)(void *state);
    /* Called when the analysis is freed, before the services that it required are destroyed. */
    void (*destroy)(void *state);
};

struct analysis_options {
    uint32_t algorithms; /* a bit for each index in the table; 0 for the default ones */
    /* Judge every event, to count the racy ones. Otherwise an engine may pass over source lines
     * that already have a finding at least as strong as it could give. */
    bool exhaustive;
    uint64_t stall_microseconds;
    uint32_t shard, shard_count; /* from 0; a count of 0 means 1 */
    unsigned jobs;
    /* Called now and then with the pass, from 1, and how far it is, as trace_reader_progress(). */
    void (*on_progress)(void *context, unsigned pass, double fraction);
    void *progress_context;
};

const struct analysis_options *analysis_options(const struct analysis *analysis);
struct program *analysis_program(struct analysis *analysis);
struct findings *analysis_findings(struct analysis *analysis);

/* Starts `service` unless it has been, and returns its state. It joins the next pass. What it costs
 * also counts for the caller. Not for use inside consume(). */
void *analysis_require(struct analysis *analysis, const struct engine *service);
bool analysis_is_done(const struct analysis *analysis, const struct engine *engine);
/* Whether it has been chosen or required. */
bool analysis_runs(const struct analysis *analysis, const struct engine *engine);

/* Whether WANT_CANDIDATES would deliver anything in any shard. Known once screen_engine is done. */
bool analysis_has_candidates(const struct analysis *analysis);
extern const struct engine screen_engine;

/* Whether a race at this address would be reported: it is in this shard, and not known as benign.
 */
bool analysis_checks(const struct analysis *analysis, uint64_t address);

/* The details of an EVENT_MISUSE of the current batch. */
const struct misuse *analysis_misuse(const struct analysis *analysis, const struct event *event);
/* Whether a thread of the current batch has waited, is blocked or misuses something. Few do. */
bool analysis_batch_has_trouble(const struct analysis *analysis);

/* These speak for the algorithm that is being called. */
void analysis_report(struct analysis *analysis, const struct finding *finding);
void analysis_count_racy_events(struct analysis *analysis, uint64_t count);

/* Says what could not be seen, in a sentence. The analysis still counts as complete. */
void analysis_limit(struct analysis *analysis, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
/* Says what a budget left unchecked, and makes the analysis incomplete. */
void analysis_stopped_early(struct analysis *analysis, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

#endif
