#include "analyzer/check/signals.h"

#include "support/hash.h"

enum { LOG_SHARED = 1, LOG_OPAQUE = 2, LOGS_PER_LOCK = 4 };

static void log_clear(struct signal_log *log) {
    vector_free(&log->signals);
    map_free(&log->seen);
    log->head = 0;
}

static void keep_last_of_each_thread(struct signal_log *log) {
    struct map last = {0};
    for (size_t i = log->head; i < log->signals.count; i++)
        map_put(&last, log->signals.items[i].event.thread, i + 1);
    size_t kept = 0;
    for (size_t i = log->head; i < log->signals.count; i++)
        if (map_get(&last, log->signals.items[i].event.thread) == i + 1)
            log->signals.items[kept++] = log->signals.items[i];
    log->signals.count = kept;
    log->head = 0;
    map_free(&last);
    vector_reserve(&log->signals, 4 * kept);
}

/* Whoever needs this signal needs what its thread has waited for too, so those can go. */
static void log_signal(struct signals *signals, struct signal_log *log, const struct event *event) {
    uint64_t seen = map_get(&log->seen, event->thread);
    while (log->head < log->signals.count && log->signals.items[log->head].serial <= seen)
        log->head++;
    if (log->head == log->signals.count)
        log->head = log->signals.count = 0;
    else if (vector_last(&log->signals)->event.thread == event->thread)
        log->signals.count--;
    else if (log->signals.count == log->signals.capacity)
        keep_last_of_each_thread(log);
    vector_push(&log->signals, (struct signal){event_ref_of(event), ++signals->serial});
}

static void log_wait(struct signals *signals, struct signal_log *log, const struct event *event,
                     enum fault fault, bool is_routine) {
    if (log->signals.count == 0)
        return;
    uint64_t seen = map_get(&log->seen, event->thread);
    map_put(&log->seen, event->thread, signals->serial);
    if (!thread_matters(&signals->schedules->threads.items[event->thread]))
        return;
    for (size_t i = log->signals.count; i > log->head && log->signals.items[i - 1].serial > seen;) {
        struct event_ref signal = log->signals.items[--i].event;
        if (is_routine)
            schedules_require_routine(signals->schedules, signal, event);
        else
            schedules_require(signals->schedules, signal, event_ref_of(event), fault);
    }
}

static bool count_round(struct signals *signals, const struct event *wait) {
    uint64_t key = pair_key(wait->thread, wait->site), rounds = map_get(&signals->rounds, key);
    if (rounds < ROUTINE_ROUNDS)
        map_put(&signals->rounds, key, rounds + 1);
    return rounds == ROUTINE_ROUNDS && !(wait->flags & EVENT_BARRIER);
}

void signals_check_channel(struct signals *signals, const struct event *event) {
    if (event->flags & EVENT_FROM_ATOMIC)
        return;
    struct signal_log *log = vector_slot(&signals->channels, event->id);
    if (event->kind == EVENT_WAIT) {
        log_wait(signals, log, event, FAULT_SIGNAL, count_round(signals, event));
        return;
    }
    if (event->flags & EVENT_FRESH)
        log_clear(log);
    log_signal(signals, log, event);
}

void signals_check_opaque(struct signals *signals, const struct event *event) {
    size_t first = (size_t)event->id * LOGS_PER_LOCK;
    vector_slot(&signals->releases, first + LOGS_PER_LOCK - 1);
    struct signal_log *logs = &signals->releases.items[first];
    unsigned own = (event->flags & EVENT_SHARED ? LOG_SHARED : 0) |
                   (event->flags & EVENT_OPAQUE ? LOG_OPAQUE : 0);
    if (event->kind == EVENT_RELEASE) {
        log_signal(signals, &logs[own], event);
        return;
    }
    for (unsigned other = 0; other < LOGS_PER_LOCK; other++)
        if (event->kind == EVENT_RETIRE)
            log_clear(&logs[other]);
        else if (((own | other) & LOG_OPAQUE) && !(own & other & LOG_SHARED))
            log_wait(signals, &logs[other], event, FAULT_OPAQUE, false);
}

void signals_free(struct signals *signals) {
    vector_each (log, &signals->channels)
        log_clear(log);
    vector_each (log, &signals->releases)
        log_clear(log);
    map_free(&signals->rounds);
    vector_free(&signals->channels);
    vector_free(&signals->releases);
}
