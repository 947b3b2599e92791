/* Misused locks, conditions and barriers, which replay notices as it goes, and long waits.
 *
 * A long wait for a lock is a stall. A long wait for anything else is how idle threads spend their
 * time, so it counts only while the thread keeps a lock from the others. */
#include "analyzer/detect/deadlock/hangs.h"
#include "support/hash.h"
#include "support/text.h"

static const struct misuse_meaning {
    enum finding_kind kind;
    const char *reason;
} meanings[MISUSE_CODE_COUNT] = {
    [MISUSE_WRITE_AFTER_WRITE] = {FINDING_DOUBLE_LOCK,
                                  "The thread already holds this lock, which is not recursive."},
    [MISUSE_READ_AFTER_WRITE] = {FINDING_DOUBLE_LOCK,
                                 "The thread asks to read a lock that it holds for writing."},
    [MISUSE_WRITE_AFTER_READ] = {FINDING_DOUBLE_LOCK,
                                 "The thread asks to write a lock that it holds for reading, and "
                                 "a read lock cannot be upgraded."},
    [MISUSE_UNLOCK_FREE] = {FINDING_BAD_UNLOCK, "The lock is unlocked while nobody holds it."},
    [MISUSE_UNLOCK_FOREIGN] =
        {FINDING_BAD_UNLOCK, "The lock is unlocked by a thread other than the one that holds it."},
    [MISUSE_UNLOCK_MODE] =
        {FINDING_BAD_UNLOCK,
         "The lock is held for reading and unlocked for writing, or the reverse."},
    [MISUSE_DESTROY_HELD] = {FINDING_BAD_UNLOCK, "The lock is destroyed while it is held."},
    [MISUSE_FREE_HELD] = {FINDING_BAD_UNLOCK, "The lock's memory is freed while it is held."},
    [MISUSE_INIT_HELD] = {FINDING_BAD_UNLOCK, "The lock is initialised again while it is held."},
    [MISUSE_LEAK] = {FINDING_LOCK_LEAK, "The thread ends without releasing the lock."},
    [MISUSE_USE_DESTROYED] = {FINDING_USE_AFTER_FREE,
                              "Initialise it again before the call, or destroy it later."},
    [MISUSE_WAIT_UNLOCKED] = {FINDING_API_MISUSE,
                              "The thread waits on a condition without holding the mutex."},
    [MISUSE_TWO_MUTEXES] = {FINDING_API_MISUSE,
                            "Threads wait on one condition with two different mutexes at once."},
    [MISUSE_BUSY_CONDITION] = {FINDING_API_MISUSE, "The condition is destroyed or initialised "
                                                   "again while a thread waits on it."},
    [MISUSE_BUSY_BARRIER] = {FINDING_API_MISUSE, "The barrier is destroyed or initialised again "
                                                 "while a thread waits at it."},
    [MISUSE_NEVER_JOINED] = {FINDING_API_MISUSE,
                             "The thread started here ended, but was neither joined nor detached, "
                             "so its stack is never given back."},
};

/* The first of a kind at a site on one object. It is reported at the end, when lock wrappers are
 * known. */
struct misused_call {
    struct event event;
    struct misuse misuse;
    uint64_t count;
};

struct misuses {
    struct analysis *analysis;
    uint64_t stall_microseconds;
    VECTOR(struct event) stalls;
    VECTOR(struct misused_call) misused_calls;
    struct map misused_call_index;
};

static void *start(struct analysis *analysis) {
    struct misuses *misuses = allocate(1, sizeof *misuses);
    misuses->analysis = analysis;
    misuses->stall_microseconds = analysis_options(analysis)->stall_microseconds;
    return misuses;
}

static void add_misused_call(struct misuses *misuses, const struct event *event) {
    const struct misuse *misuse = analysis_misuse(misuses->analysis, event);
    uint64_t key = hash_combine(pair_key(event->site, misuse->code), event->address);
    if (map_get(&misuses->misused_call_index, key) == 0) {
        vector_push(&misuses->misused_calls, (struct misused_call){*event, *misuse, 0});
        map_put(&misuses->misused_call_index, key, misuses->misused_calls.count);
    }
    misuses->misused_calls.items[map_get(&misuses->misused_call_index, key) - 1].count++;
}

static void report_misused_call(struct analysis *analysis,
                                const struct misused_call *misused_call) {
    const struct event *event = &misused_call->event;
    const struct misuse *misuse = &misused_call->misuse;
    if (misuse->code == MISUSE_LEAK &&
        is_kept_for_shutdown(analysis_program(analysis), event->thread, event->site))
        return;
    const struct misuse_meaning *meaning = &meanings[misuse->code];
    struct side sides[] = {
        {event_ref_of(event), event->site, misuse->lock, SIDE_CALL},
        {misuse->related, misuse->related_site, misuse->lock, SIDE_CONTEXT},
    };
    /* Where a call is missing, the one that it should have undone is the place to look. */
    bool is_omission = misuse->code == MISUSE_LEAK || misuse->code == MISUSE_NEVER_JOINED;
    bool has_related = misuse->related.number != 0;
    if (is_omission && has_related)
        sides[0].event = misuse->related;
    if (misuse->code == MISUSE_USE_DESTROYED) {
        sides[1] = sides[0];
        sides[0] = (struct side){misuse->related, misuse->related_site, misuse->lock, SIDE_FREE};
    }
    char *reason = format_string("%s%s", meaning->reason,
                                 misuse->hung ? " It waits for itself for ever." : "");
    analysis_report(analysis,
                    &(struct instance){
                        .kind = meaning->kind,
                        .confidence = meaning->kind == FINDING_API_MISUSE ? SUSPECTED : OBSERVED,
                        .sides = sides,
                        .side_count = has_related && !is_omission ? 2 : 1,
                        .address = event->address,
                        .count = misused_call->count,
                        .reason = reason,
                    });
    deallocate(reason);
}

static bool is_stall(const struct misuses *misuses, const struct event *wait) {
    if (misuses->stall_microseconds == 0 || wait->microseconds < misuses->stall_microseconds)
        return false;
    return wait->flags == WAIT_LOCK || wait->held != LOCKSET_EMPTY;
}

static bool consume(void *state, const struct event *events, size_t count) {
    struct misuses *misuses = state;
    if (!analysis_batch_has_trouble(misuses->analysis))
        return true;
    for (const struct event *event = events; event < events + count; event++) {
        if (unlikely(event->kind == EVENT_MISUSE))
            add_misused_call(misuses, event);
        else if (unlikely(event->kind == EVENT_WAITED) && is_stall(misuses, event))
            vector_push(&misuses->stalls, *event);
    }
    return true;
}

static void report_stall(struct analysis *analysis, const struct event *wait) {
    static const char *const causes[] = {
        [WAIT_LOCK] = "for the lock",
        [WAIT_JOIN] = "for another thread to end, while it held a lock",
        [WAIT_SEMAPHORE] = "on a semaphore, while it held a lock",
        [WAIT_CONDITION] = "on a condition, while it held another lock",
        [WAIT_BARRIER] = "at a barrier, while it held a lock",
        [WAIT_OTHER] = "while it held a lock",
    };
    struct side side = {event_ref_of(wait), wait->site, wait->flags == WAIT_LOCK ? wait->id : NONE,
                        SIDE_CALL};
    char *reason = format_string("The thread waited %.3f s %s.", (double)wait->microseconds / 1e6,
                                 causes[wait->flags]);
    analysis_report(analysis, &(struct instance){.kind = FINDING_STALL,
                                                 .confidence = SUSPECTED,
                                                 .sides = &side,
                                                 .side_count = 1,
                                                 .reason = reason});
    deallocate(reason);
}

static int longest_first(const void *left_item, const void *right_item) {
    const struct event *left = left_item, *right = right_item;
    if (left->microseconds != right->microseconds)
        return compare_numbers(right->microseconds, left->microseconds);
    return left->thread != right->thread ? compare_numbers(left->thread, right->thread)
                                         : compare_numbers(left->number, right->number);
}

static void destroy(void *state) {
    struct misuses *misuses = state;
    vector_free(&misuses->stalls);
    vector_free(&misuses->misused_calls);
    map_free(&misuses->misused_call_index);
    deallocate(misuses);
}

static const struct engine calls_engine = {.name = "misused calls",
                                           .events = WANT_SYNC,
                                           .start = start,
                                           .consume = consume,
                                           .destroy = destroy};

static void finish(void *analysis) {
    struct misuses *misuses = analysis_state(analysis, &calls_engine);
    const struct hangs *hangs = analysis_state(analysis, &hangs_engine);
    vector_each (misused_call, &misuses->misused_calls)
        report_misused_call(analysis, misused_call);
    /* A line's first report is the one that is shown. */
    vector_sort(&misuses->stalls, longest_first);
    vector_each (wait, &misuses->stalls)
        if (!hangs_is_stuck(hangs, wait->thread, wait->site))
            report_stall(analysis, wait);
}

const struct engine misuse_engine = {
    .name = "misuse",
    .summary = "double locks, bad unlocks, leaked locks, misused conditions and long waits",
    .after = {{&calls_engine}, {&hangs_engine}},
    .finish = finish,
};
