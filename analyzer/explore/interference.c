#include "analyzer/explore/interference.h"

#include <string.h>

enum { MARKS_KEPT = 64, PAUSES_STUDIED = 8 };

/* The trace has been read before, so it cannot fail now. */
static void visit_events(struct trace_reader *reader, void (*visit)(void *, struct moment),
                         void *context) {
    struct trace_batch batch;
    struct error ignored;
    uint64_t number = 0;
    VECTOR(uint64_t) latest = {0}; /* by thread */
    trace_reader_rewind(reader);
    while (trace_reader_next(reader, &batch, &ignored) && batch.count > 0) {
        for (const struct trace_event *event = batch.events; event < batch.events + batch.count;
             event++) {
            uint64_t *previous = vector_slot(&latest, event->thread);
            visit(context, (struct moment){++number, *previous, *event});
            *previous = event->kind != TRACE_TIME ? number : *previous;
        }
    }
    vector_free(&latest);
}

/* A thread that wakes with nobody in between has not been away. */
static void collect_mark(void *context, struct moment moment) {
    moment_list *marks = context;
    if (moment.event.kind != TRACE_MARK ||
        (moment.event.flags == TRACE_RESUMED && marks->count > 0 &&
         vector_last(marks)->event.thread == moment.event.thread &&
         vector_last(marks)->event.flags == TRACE_RESUMED))
        return;
    if (marks->count == MARKS_KEPT)
        memmove(marks->items, marks->items + 1, --marks->count * sizeof *marks->items);
    vector_push(marks, moment);
}

moment_list find_marks(struct trace_reader *reader) {
    moment_list marks = {0};
    visit_events(reader, collect_mark, &marks);
    return marks;
}

struct study {
    struct moment pause;
    bool has_resumed;
    struct map places; /* address -> 1 + its place in `uses` */
    VECTOR(struct interference) uses;
};

static bool is_on_data(const struct moment *moment) {
    unsigned kind = moment->event.kind;
    return kind <= TRACE_WRITE || (kind >= TRACE_ATOMIC_LOAD && kind <= TRACE_ATOMIC_UPDATE) ||
           kind == TRACE_FREE;
}

static bool is_use(const struct moment *moment) {
    unsigned kind = moment->event.kind;
    return is_on_data(moment) || kind == TRACE_ACQUIRE || kind == TRACE_SIGNAL ||
           kind == TRACE_WAIT_BEGIN;
}

static bool changes(const struct moment *moment) {
    bool shares = moment->event.kind == TRACE_ACQUIRE && (moment->event.flags & TRACE_SHARED);
    return moment->number != 0 && !shares && moment->event.kind != TRACE_READ &&
           moment->event.kind != TRACE_ATOMIC_LOAD;
}

static void study_event(void *context, struct moment moment) {
    struct study *study = context;
    bool is_own =
        moment.event.kind != TRACE_TIME && moment.event.thread == study->pause.event.thread;
    bool is_later = moment.number > study->pause.number;
    study->has_resumed |= is_own && is_later;
    if (!is_use(&moment) || moment.event.site == 0 ||
        (!is_own && (!is_later || study->has_resumed)))
        return;
    if (map_get(&study->places, moment.event.object) == 0)
        map_put(&study->places, moment.event.object, study->uses.count + 1);
    struct interference *use =
        vector_slot(&study->uses, map_get(&study->places, moment.event.object) - 1);
    if (is_own && !is_later)
        use->before = moment;
    else if (is_own && use->after.number == 0)
        use->after = moment;
    else if (!is_own && !changes(&use->intrusion))
        use->intrusion = moment;
}

/* A free says more than other data, data more than a lock, and a change between two uses more than
 * any other conflict. */
static unsigned weight(const struct interference *use) {
    bool has_before = use->before.number != 0, has_after = use->after.number != 0;
    if (use->intrusion.number == 0 || !(has_before || has_after) ||
        !(changes(&use->intrusion) || changes(&use->before) || changes(&use->after)))
        return 0;
    return 1U + 16U * (use->intrusion.event.kind == TRACE_FREE) + 8U * is_on_data(&use->intrusion) +
           4U * (has_before && has_after) + 2U * changes(&use->intrusion) + has_after;
}

static struct interference study_marks(struct trace_reader *reader, const moment_list *marks,
                                       enum trace_mark kind) {
    struct interference best = {0};
    for (size_t i = marks->count, studied = 0; i-- > 0 && studied < PAUSES_STUDIED;) {
        struct study study = {.pause = marks->items[i]};
        if (study.pause.event.flags != kind)
            continue;
        if (kind == TRACE_RESUMED)
            study.pause.number = study.pause.previous;
        if (studied++ == 0 && kind == TRACE_PAUSED)
            best.pause = study.pause;
        visit_events(reader, study_event, &study);
        vector_each (use, &study.uses) {
            use->pause = study.pause;
            if (weight(use) > weight(&best))
                best = *use;
        }
        map_free(&study.places);
        vector_free(&study.uses);
    }
    return best;
}

struct interference find_interference(struct trace_reader *reader, const moment_list *marks) {
    struct interference found = study_marks(reader, marks, TRACE_PAUSED);
    return found.pause.number != 0 ? found : study_marks(reader, marks, TRACE_RESUMED);
}
