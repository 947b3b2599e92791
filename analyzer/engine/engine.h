/* An engine takes the events of model/event.h and gives findings; it neither parses nor prints.
 *
 * It sees the trace at most once. It declares which events it needs and which engines must be done
 * before it starts, and the planner fits it into a pass that it shares with all others that are
 * ready. Work that takes two passes is two engines.
 *
 * An *algorithm* is an engine that users can name. To add one, write a file in detect/ like the one
 * below, and add `ALGORITHM(tries, 0)` to detect/algorithms.def. A *service* is an engine that is
 * in no table: it runs, once, if another names it in `after`.
 *
 *     static bool consume(void *analysis, const struct event *events, size_t count) {
 *         for (const struct event *event = events; event < events + count; event++) {
 *             if (event->kind != EVENT_ACQUIRE || !(event->flags & EVENT_TRY))
 *                 continue;
 *             struct side side = {event_ref_of(event), event->site, event->id, SIDE_CALL};
 *             analysis_report(analysis, &(struct instance){.kind = FINDING_API_MISUSE,
 *                                                          .confidence = SUSPECTED,
 *                                                          .sides = &side,
 *                                                          .side_count = 1,
 *                                                          .reason = "The lock is only tried."});
 *         }
 *         return true;
 *     }
 *
 *     const struct engine tries_engine = {
 *         .name = "tries",
 *         .summary = "locks that are tried",
 *         .events = WANT_SYNC,
 *         .consume = consume,
 *     };
 *
 * A new kind of finding is a row of model/kinds.def.
 * detect/race/vclock.c is a short engine with a state, detect/deadlock/locktree.c one that only
 * reports what a service has found. */
#ifndef SNARL_ENGINE_ENGINE_H
#define SNARL_ENGINE_ENGINE_H

#include "analyzer/engine/findings.h"
#include "analyzer/replay/misuse.h"

struct analysis;
struct engine;
struct marks;

struct prerequisite {
    const struct engine *engine;
    /* If set, it is asked once the prerequisites without a condition are done. */
    bool (*only_if)(const struct analysis *analysis);
};

enum { PREREQUISITE_LIMIT = 4 };

/* When an engine's consume() may be called in another thread than replay. */
enum independence {
    RUNS_WITH_REPLAY,
    /* Beside the events and its own state, it only reads the program, which the first pass fills
     * in, and calls program_line() and analysis_checks(). It does not use the locksets. */
    RUNS_APART_AFTER_FIRST_PASS,
    RUNS_APART, /* it uses nothing but the events and its own state */
};

/* The functions are called in this order, and each may be NULL. */
struct engine {
    const char *name;
    const char *summary; /* of an algorithm: one line, for --help */

    /* Bits of enum want, or 0 for an engine without a pass. One that wants variables comes after
     * the screen without saying so, and gets no pass if they are all it wants and there are none.
     */
    unsigned events;
    struct prerequisite after[PREREQUISITE_LIMIT];
    enum independence independence;

    /* Returns the state that the others get. Without it, they get the analysis. */
    void *(*start)(struct analysis *analysis);
    /* Which of `events` this trace calls for; 0 spares it the pass. */
    unsigned (*narrow_events)(void *state);
    /* Takes the next batch. Returns false if it needs no more. */
    bool (*consume)(void *state, const struct event *events, size_t count);
    /* The place to report. Called whether or not there was a pass. */
    void (*finish)(void *state);
    /* Called when the analysis is freed, before its prerequisites are destroyed. */
    void (*destroy)(void *state);
};

/* The first pass, as a prerequisite: after it, the program is whole and source lines are final. */
extern const struct engine program_engine;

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
struct program *analysis_program(const struct analysis *analysis);
struct findings *analysis_findings(const struct analysis *analysis);

/* Whether the engine takes part, as far as is known by now. */
bool analysis_includes(const struct analysis *analysis, const struct engine *engine);

/* The state of an engine that is done, such as a prerequisite. NULL if it was not needed. */
void *analysis_state(const struct analysis *analysis, const struct engine *engine);

/* For the screen, when it is done: these decide which variables later passes deliver. */
void analysis_set_marks(struct analysis *analysis, const struct marks *marks);
const struct marks *analysis_marks(const struct analysis *analysis);
/* False if the screen has found that WANT_CANDIDATES would deliver nothing, in any shard. */
bool analysis_has_candidates(const struct analysis *analysis);

/* Whether a race at this address would be reported: it is in this shard, and not known as benign.
 */
bool analysis_checks(const struct analysis *analysis, uint64_t address);

/* The details of an EVENT_MISUSE of the current batch. */
const struct misuse *analysis_misuse(const struct analysis *analysis, const struct event *event);
/* Whether a thread of the current batch has waited, is blocked or misuses something. Few do. */
bool analysis_batch_has_trouble(const struct analysis *analysis);

/* These speak for the algorithm that is being called; in a service, for the first to need it. */
void analysis_report(struct analysis *analysis, const struct instance *instance);
void analysis_count_racy_events(struct analysis *analysis, uint64_t count);

/* Says what could not be seen, in a sentence. The analysis still counts as complete. */
void analysis_limit(struct analysis *analysis, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
/* Says what a budget left unchecked, and makes the analysis incomplete. */
void analysis_stopped_early(struct analysis *analysis, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

#endif
