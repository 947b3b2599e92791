#include "analyzer/witness/window.h"

#include "analyzer/replay/uses.h"

#include <string.h>

enum { WINDOW_EVENTS_MAX = 1 << 20, EVENTS_PER_CHECK = 64 };

void windows_await(struct windows *windows, struct event_ref event) {
    vector_push(&windows->awaited, event);
}

void windows_request(struct windows *windows, size_t search, uint32_t start) {
    size_t first = windows->requests.count > 0 ? vector_last(&windows->requests)->end_awaited : 0;
    vector_push(&windows->requests,
                (struct window_request){search, start, first, windows->awaited.count, 0});
}

static int compare_requests(const void *left_item, const void *right_item) {
    const struct window_request *left = left_item, *right = right_item;
    if (left->start != right->start)
        return compare_numbers(left->start, right->start);
    return compare_numbers(left->search, right->search);
}

static void open_windows(struct windows *windows) {
    for (; windows->opened < windows->requests.count &&
           windows->requests.items[windows->opened].start <= windows->acquires;
         windows->opened++) {
        vector_push(&windows->active, windows->requests.items[windows->opened]);
        vector_last(&windows->active)->position = windows->dropped + windows->log.count;
    }
}

void windows_begin(struct windows *windows, const struct program *program) {
    windows->symbols = program->symbols;
    vector_slot(&windows->last_seen, program->threads.count);
    vector_reserve(&windows->log, EVENTS_PER_CHECK);
    vector_sort(&windows->requests, compare_requests);
    open_windows(windows);
}

static bool is_whole(const struct windows *windows, struct window_request *request) {
    for (; request->first_awaited < request->end_awaited; request->first_awaited++) {
        struct event_ref event = windows->awaited.items[request->first_awaited];
        /* Events that share its number may still follow. */
        if (windows->last_seen.items[event.thread] < event.number ||
            (vector_last(&windows->log)->thread == event.thread &&
             vector_last(&windows->log)->number == event.number))
            return false;
    }
    return true;
}

static void trim_log(struct windows *windows) {
    size_t unwanted = windows->active.count > 0
                          ? windows->active.items[0].position - windows->dropped
                          : windows->log.count;
    if (unwanted < windows->log.count / 2)
        return;
    windows->log.count -= unwanted;
    windows->dropped += unwanted;
    memmove(windows->log.items, windows->log.items + unwanted,
            windows->log.count * sizeof *windows->log.items);
}

static void abandon(struct windows *windows) {
    windows->active.count = 0;
    windows->opened = windows->requests.count;
}

static void close_windows(struct windows *windows, bool at_end) {
    size_t kept = 0;
    vector_each (request, &windows->active) {
        size_t first = request->position - windows->dropped;
        struct window window = {windows->log.items + first, windows->log.count - first,
                                windows->last_seen.items};
        bool is_ready = at_end || is_whole(windows, request);
        if (!is_ready && window.count < WINDOW_EVENTS_MAX) {
            windows->active.items[kept++] = *request;
        } else if (!windows->deliver(windows->context, request->search,
                                     is_ready ? &window : NULL)) {
            abandon(windows);
            return;
        }
    }
    windows->active.count = kept;
    trim_log(windows);
}

/* The more windows are open, the rarer the checks, so that they cost a constant per event. */
static bool is_time_to_check(const struct windows *windows) {
    size_t interval = EVENTS_PER_CHECK;
    if ((windows->dropped + windows->log.count) % interval != 0)
        return false;
    while (interval < windows->active.count)
        interval *= 2;
    return (windows->dropped + windows->log.count) % interval == 0;
}

bool windows_consume(struct windows *windows, const struct event *events, size_t count) {
    for (const struct event *event = events; event < events + count; event++) {
        if (!event_is_variable(event) && !event_ends_segment(event))
            continue;
        if (event->kind == EVENT_ACQUIRE) {
            open_windows(windows);
            windows->acquires++;
        }
        uint32_t previous = windows->last_seen.items[event->thread];
        windows->last_seen.items[event->thread] = event->number;
        if (windows->active.count == 0)
            continue;
        bool may_be_let_go =
            read_may_be_let_go(event, trace_site_frame(windows->symbols, event->site)->flags);
        vector_push(&windows->log,
                    (struct logged_event){event->thread, event->number, previous, event->id,
                                          event->kind, event->flags, may_be_let_go});
        if (is_time_to_check(windows))
            close_windows(windows, false);
    }
    return windows->active.count > 0 || windows->opened < windows->requests.count;
}

void windows_end(struct windows *windows) {
    close_windows(windows, true);
}

void windows_free(struct windows *windows) {
    vector_free(&windows->requests);
    vector_free(&windows->active);
    vector_free(&windows->awaited);
    vector_free(&windows->last_seen);
    vector_free(&windows->log);
}
