#include "tests/unit/random_trace.h"

#include "tests/unit/testing.h"

#include <string.h>

struct recorder {
    struct small_trace *recording;
    uint64_t *stands_for;
    uint64_t random;
};

static bool is_plain(const struct trace_event *event) {
    return event->kind == TRACE_READ || event->kind == TRACE_WRITE;
}

static void absorb(const struct recorder *recorder, const struct trace_event *record,
                   size_t index) {
    uint32_t line = trace_site_frame(&recorder->recording->symbols, record->site)->line;
    recorder->stands_for[line - 1] |= UINT64_C(1) << index;
}

/* Returns whether a record of its segment now stands for the access. If not, it may be flagged. */
static bool filter(struct recorder *recorder, struct trace_event *access, size_t index) {
    const struct small_trace *recording = recorder->recording;
    bool may_merge = !(recording->properties & TRACE_NAMED) && random_below(&recorder->random, 4);
    for (size_t i = recording->events.count; i-- > 0;) {
        struct trace_event *record = &recording->events.items[i];
        /* A segment that uses two lives of one block has a use after free, and cannot be placed. */
        if (record->kind == TRACE_ALLOCATE)
            break;
        if (record->thread != access->thread)
            continue;
        if (!is_plain(record))
            break;
        if (record->kind != access->kind)
            continue;
        uint64_t end = record->object + record->value, own_end = access->object + access->value;
        bool covers = record->object <= access->object && own_end <= end;
        bool merges = may_merge && end == access->object && access->flags == 0;
        if (merges) {
            record->value += access->value;
            record->flags |= TRACE_MERGED;
        }
        if (merges || (covers && (access->kind == TRACE_READ || record->flags != 0))) {
            absorb(recorder, record, index);
            return true;
        }
        if (access->kind == TRACE_WRITE && record->object < own_end && access->object < end)
            access->flags = TRACE_REPEATED;
    }
    return false;
}

/* An access cannot pass its thread's own events, or the start of its memory's life. */
static bool may_pass(const struct trace_event *access, const struct trace_event *other) {
    return other->thread != access->thread && other->kind != TRACE_ALLOCATE &&
           !(other->kind == TRACE_FORK && other->object == access->thread);
}

static bool has_appeared(const struct small_trace *recording, uint32_t thread) {
    vector_each (event, &recording->events)
        if (event->thread == thread || (event->kind == TRACE_FORK && event->object == thread))
            return true;
    return false;
}

static void place_early(struct recorder *recorder, struct trace_event access) {
    struct small_trace *recording = recorder->recording;
    /* Threads are numbered in the order of their first mention. */
    unsigned distance = has_appeared(recording, access.thread) * random_below(&recorder->random, 8);
    size_t place = recording->events.count;
    vector_push(&recording->events, access);
    struct trace_event *events = recording->events.items;
    for (; distance > 0 && may_pass(&access, &events[place - 1]); distance--, place--) {
        events[place] = events[place - 1];
        events[place - 1] = access;
    }
}

void random_recording(struct small_trace *recording, const struct small_trace *real, uint64_t seed,
                      uint64_t stands_for[SMALL_TRACE_EVENTS]) {
    struct recorder recorder = {recording, stands_for, seed};
    small_trace_init(recording, real->properties & ~(uint32_t)TRACE_TOTAL_ORDER);
    memset(stands_for, 0, SMALL_TRACE_EVENTS * sizeof *stands_for);
    for (size_t i = 0; i < real->events.count; i++) {
        struct trace_event event = real->events.items[i];
        if (is_plain(&event) && filter(&recorder, &event, i))
            continue;
        absorb(&recorder, &event, i);
        if (is_plain(&event))
            place_early(&recorder, event);
        else
            vector_push(&recording->events, event);
    }
}
