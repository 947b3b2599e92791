#include "recorder/collector/merge.h"

#include <string.h>

enum {
    TIME_STEP_MICROSECONDS = 900,
    PREFETCH_RECORDS = 64,
    /* Below every stamp of a round, with room for the differences to it. */
    BEFORE_ALL_STAMPS = INT32_MIN / 2,
};

/* A TRACE_MERGED record that may still grow, as it was last seen. */
struct open_range {
    const uint32_t *shared_size;
    struct trace_event event;
};

struct reader {
    struct ring *ring;
    size_t index;
    uint32_t position;
    uint32_t head; /* as of this round */
    bool is_active;
    bool is_orphaned; /* its thread was gone before `head` was read */
    VECTOR(struct open_range) ranges;
    struct source source;
};

/* A ring whose next record has a stamp of this round. */
struct turn {
    int32_t stamp; /* less the round's limit, so negative */
    struct reader *reader;
};

struct merger {
    struct rings *rings;
    struct translator *translator;
    struct stream *stream;
    VECTOR(struct reader *) readers; /* by ring */
    VECTOR(struct reader *) active;
    VECTOR(struct turn) turns; /* a heap, earliest first */
    uint32_t limit;            /* the counter when the round began */
    uint32_t horizon;          /* and once all heads were read: no true stamp is later */
    uint64_t marked_time;
    uint32_t losses;
};

struct merger *merger_create(struct rings *rings, struct translator *translator) {
    struct merger *merger = allocate(1, sizeof *merger);
    merger->rings = rings;
    merger->translator = translator;
    merger->stream = translator->stream;
    return merger;
}

void merger_destroy(struct merger *merger) {
    vector_each (reader, &merger->readers) {
        if (*reader != NULL) {
            source_free(&(*reader)->source);
            vector_free(&(*reader)->ranges);
            deallocate(*reader);
        }
    }
    vector_free(&merger->readers);
    vector_free(&merger->active);
    vector_free(&merger->turns);
    deallocate(merger);
}

static void find_new_rings(struct merger *merger) {
    const struct control_block *control = merger->rings->control;
    size_t used = __atomic_load_n(&control->rings_used, __ATOMIC_SEQ_CST);
    for (size_t i = 0; i < used && i < merger->rings->count; i++) {
        if (__atomic_load_n(&control->claimed[i], __ATOMIC_SEQ_CST) != 1)
            continue;
        struct reader **place = vector_slot(&merger->readers, i);
        if (*place == NULL) {
            *place = allocate(1, sizeof **place);
            (*place)->ring = rings_at(merger->rings, i);
            (*place)->index = i;
        }
        if (!(*place)->is_active)
            vector_push(&merger->active, *place);
        (*place)->is_active = true;
    }
}

/* Returns the number of unread records. */
static uint32_t read_head(struct merger *merger, struct reader *reader) {
    reader->is_orphaned = life_is_over(&reader->ring->life);
    reader->head = __atomic_load_n(&reader->ring->head, __ATOMIC_SEQ_CST);
    if (reader->head - reader->position > RING_RECORDS) {
        translator_note_damage(merger->translator);
        reader->position = reader->head;
        reader->ranges.count = 0;
    }
    return reader->head - reader->position;
}

/* What a range has gained since it was last seen becomes an event of its own. */
static void take_growth(struct merger *merger, struct reader *reader) {
    vector_each (range, &reader->ranges) {
        uint32_t size = __atomic_load_n(range->shared_size, __ATOMIC_RELAXED);
        if (size < range->event.value || size > TRACE_SIZE_LIMIT ||
            range->event.object + size > ADDRESS_LIMIT) {
            translator_note_damage(merger->translator);
        } else if (size > range->event.value) {
            struct trace_event gain = range->event;
            gain.object += gain.value;
            gain.value = size - gain.value;
            views_add_event(merger->stream, reader->source.thread, gain);
            range->event.value = size;
        }
    }
}

static inline bool has_stamp(uint8_t kind) {
    return kind > TRACE_WRITE && (kind < RECORD_SITE || kind >= RECORD_SWITCH);
}

/* The second half of a record, which for an access is also the last third of its event. */
union details {
    uint64_t word;
    struct {
        uint32_t size_or_stamp;
        uint8_t kind, flags;
        uint16_t value;
    };
};

_Static_assert(offsetof(struct record, kind) - offsetof(struct record, size) ==
                       offsetof(struct trace_event, kind) - offsetof(struct trace_event, value) &&
                   offsetof(struct trace_event, value) + sizeof(union details) ==
                       sizeof(struct trace_event),
               "an event ends like a record");

/* All that an access which needs no further check may have set. */
static const union details simple_access = {
    .size_or_stamp = UINT16_MAX, .kind = TRACE_WRITE, .flags = TRACE_REPEATED};

/* A record is read once, since the program may change it at any time. */
static inline struct record copy_record(const volatile struct record *shared) {
    return *shared;
}

static inline union details copy_details(const struct record *shared) {
    typedef uint64_t __attribute__((may_alias)) word;
    return (union details){*(const volatile word *)&shared->size};
}

static inline void set_details(struct trace_event *event, union details details) {
    memcpy((char *)event + offsetof(struct trace_event, value), &details, sizeof details);
}

/* Completes an access that is large or merged. False if it is no event as it stands. */
static __attribute__((noinline)) bool take_range(const struct merger *merger, struct reader *reader,
                                                 const struct record *shared,
                                                 struct trace_event *event) {
    if (event->value >= merger->translator->plain_values[event->flags][event->kind] ||
        event->object + event->value > ADDRESS_LIMIT)
        return false;
    if (event->flags & TRACE_MERGED)
        vector_push(&reader->ranges, (struct open_range){&shared->size, *event});
    return views_translate(reader->source.thread, event);
}

/* Takes records that are events as they stand, up to one that is not, or whose stamp is not below
 * `bound`, or the end of the batch, the part or what is filled. Returns false in the first two
 * cases. */
static __attribute__((noinline)) bool take_plain_records(struct merger *merger,
                                                         struct reader *reader, int32_t bound) {
    if (!source_is_plain(&reader->source))
        return false;
    struct stream *stream = merger->stream;
    size_t count = reader->head - reader->position;
    if (count > RING_PART - reader->position % RING_PART)
        count = RING_PART - reader->position % RING_PART;
    if (count > STREAM_BATCH - stream->count)
        count = STREAM_BATCH - stream->count;
    const struct record *first = &reader->ring->records[reader->position % RING_RECORDS];
    struct trace_event *event = &stream->batch[stream->count];
    struct translator *translator = merger->translator;
    struct thread *thread = reader->source.thread;
    const uint32_t number = thread->number, first_too_late = merger->limit + (uint32_t)bound;
    const uint32_t *sites = reader->source.sites.items;
    const size_t site_count = reader->source.sites.count;

    const struct record *shared = first;
    for (; shared < first + count; shared++, event++) {
        __builtin_prefetch(shared + PREFETCH_RECORDS, 0, 0);
        const struct record record = {.place = *(const volatile uint64_t *)&shared->place};
        const union details details = copy_details(shared);
        uint64_t object = event->object = record_object(&record);
        if (unlikely(record_site(&record) >= site_count ||
                     (event->site = sites[record_site(&record)]) == UNWANTED_SITE))
            break;
        event->thread = number;
        set_details(event, details);
        if (likely((details.word & ~simple_access.word) == 0)) {
            if (unlikely(object + details.size_or_stamp > ADDRESS_LIMIT) ||
                (unlikely(views_may_show(&translator->backings, object)) &&
                 !views_translate(thread, event)))
                break;
        } else if (details.kind <= TRACE_WRITE) {
            if (!take_range(merger, reader, shared, event))
                break;
        } else {
            event->value = details.value;
            if ((int32_t)(details.size_or_stamp - first_too_late) >= 0 ||
                details.value >= translator->plain_values[details.flags][details.kind] ||
                object + details.value > ADDRESS_LIMIT ||
                (unlikely(views_may_show(&translator->backings, object)) &&
                 !views_translate(thread, event)))
                break;
            reader->ranges.count = 0;
            if (watch_needs(details.kind) && !watched_takes_quickly(&thread->watched, event))
                watch_event(&translator->watch, thread, event);
        }
    }
    size_t taken = (size_t)(shared - first);
    reader->position += (uint32_t)taken;
    stream->count += taken;
    if (stream->count == STREAM_BATCH)
        stream_pass_batch(stream);
    return taken == count;
}

/* Takes records up to a stamp that is not below `bound`, and returns that stamp. Both are less the
 * round's limit. Returns 0 if the ring has nothing more for this round. */
static int32_t take_records(struct merger *merger, struct reader *reader, int32_t bound) {
    while (reader->position != reader->head && stream_wants_more(merger->stream)) {
        if (reader->position % RING_PART == 0)
            reader->ranges.count = 0;
        if (take_plain_records(merger, reader, bound))
            continue;
        const struct record *shared = &reader->ring->records[reader->position % RING_RECORDS];
        const struct record record = copy_record(shared);
        int32_t stamp = (int32_t)(record.stamp - merger->limit);
        bool is_stamped = has_stamp(record.kind);
        if (is_stamped && stamp >= bound) {
            if (stamp < (int32_t)(merger->horizon - merger->limit) || stamp < 0)
                return stamp < 0 ? stamp : 0;
            translator_note_damage(merger->translator);
        } else {
            translate_record(merger->translator, &reader->source, &record);
        }
        if (is_stamped)
            reader->ranges.count = 0;
        reader->position++;
    }
    return 0;
}

static void sift_down(struct merger *merger, size_t place) {
    struct turn *turns = merger->turns.items, moving = turns[place];
    for (size_t child; (child = 2 * place + 1) < merger->turns.count; place = child) {
        child += child + 1 < merger->turns.count && turns[child + 1].stamp < turns[child].stamp;
        if (moving.stamp <= turns[child].stamp)
            break;
        turns[place] = turns[child];
    }
    turns[place] = moving;
}

static void take_turns(struct merger *merger) {
    struct turn *turns = merger->turns.items;
    for (size_t place = merger->turns.count / 2; place-- > 0;)
        sift_down(merger, place);
    while (merger->turns.count > 0) {
        int32_t bound = 0;
        for (size_t child = 1; child <= 2 && child < merger->turns.count; child++)
            bound = turns[child].stamp < bound ? turns[child].stamp : bound;
        /* Two rings have the same stamp only if it was overwritten. */
        turns[0].stamp = take_records(merger, turns[0].reader, bound < 0 ? bound + 1 : 0);
        if (turns[0].stamp == 0)
            turns[0] = turns[--merger->turns.count];
        sift_down(merger, 0);
    }
}

static void release_rings(struct merger *merger) {
    size_t kept = 0;
    vector_each (place, &merger->active) {
        struct reader *reader = *place;
        if (!reader->is_orphaned || reader->position != reader->head) {
            ring_acknowledge(reader->ring, reader->position);
            merger->active.items[kept++] = reader;
            continue;
        }
        source_detach(&reader->source);
        vector_free(&reader->ranges);
        reader->position = reader->head = 0;
        reader->is_active = false;
        rings_release(merger->rings, reader->index);
    }
    merger->active.count = kept;
}

static void note_losses(struct merger *merger) {
    static const char cause[] = "a thread got no buffer: there were too many threads, too little "
                                "memory, or the process had changed its user";
    uint32_t losses = __atomic_load_n(&merger->rings->control->lost, __ATOMIC_RELAXED);
    if (!rings_are_intact(merger->rings)) {
        translator_note_damage(merger->translator);
    } else if (losses != 0 && merger->losses == 0) {
        complain("events were lost: %s", cause);
        stream_add_notice(merger->stream, TRACE_LOST, 0, cause);
        merger->losses = losses;
    }
}

void merger_mark_time(struct merger *merger, uint64_t now) {
    if (now == merger->marked_time || merger->translator->registry.threads.count == 0)
        return;
    merger->marked_time = now;
    stream_add(merger->stream, (struct trace_event){.kind = TRACE_TIME, .object = now});
}

size_t merger_run_round(struct merger *merger, uint64_t now) {
    struct control_block *control = merger->rings->control;
    uint32_t ends = __atomic_load_n(&control->ends_logged, __ATOMIC_SEQ_CST);
    uint32_t previous_limit = merger->limit;
    merger->limit = __atomic_fetch_add(&control->next_stamp, 1, __ATOMIC_SEQ_CST);
    merger->translator->watch.now = now;
    find_new_rings(merger);
    size_t most = 0;
    vector_each (reader, &merger->active) {
        size_t unread = read_head(merger, *reader);
        most = unread > most ? unread : most;
    }
    merger->horizon = __atomic_load_n(&control->next_stamp, __ATOMIC_SEQ_CST);
    if ((int32_t)(merger->limit - previous_limit) < 0)
        translator_note_damage(merger->translator);
    if (most > 0 && now - merger->marked_time >= TIME_STEP_MICROSECONDS)
        merger_mark_time(merger, now);

    vector_reserve(&merger->turns, merger->active.count);
    vector_each (reader, &merger->active) {
        if (most > 0 || (*reader)->is_orphaned)
            take_growth(merger, *reader);
        int32_t stamp = take_records(merger, *reader, BEFORE_ALL_STAMPS);
        if (stamp < 0)
            vector_push(&merger->turns, (struct turn){stamp, *reader});
    }
    take_turns(merger);
    release_rings(merger);
    note_losses(merger);
    rings_acknowledge_ends(merger->rings, ends);
    return most;
}
