#include "analyzer/check/watches.h"

enum watch_kind { WATCH_READ, WATCH_WRITE, WATCH_SIDE };

struct watch {
    uint64_t bytes;
    uint32_t witness;
    enum watch_kind kind;
    uint32_t phase, writer_phase; /* of a read or write; the second of a read only */
    struct event_ref segment;     /* of a merged write only */
    struct checked_read read;     /* of a read only */
    uint32_t thread;              /* this and the rest of a side only */
    bool writes, is_atomic;
};

struct watch_list {
    struct watch *items;
    size_t count, capacity;
};

static struct checked_witness *witness_of(const struct watches *watches,
                                          const struct watch *watch) {
    return &watches->schedules->witnesses.items[watch->witness];
}

/* The granule's watches that still matter. */
static struct watch_list watches_on(struct watches *watches, uint64_t granule) {
    struct watch_list *list = map_get_pointer(&watches->granules, granule);
    if (list == NULL)
        return (struct watch_list){0};
    size_t kept = 0;
    vector_each (watch, list)
        if (watch->bytes != 0 && !witness_of(watches, watch)->is_over)
            list->items[kept++] = *watch;
    list->count = kept;
    return *list;
}

static bool differ_in_bytes_only(const struct watch *one, const struct watch *other) {
    return one->witness == other->witness && one->kind == other->kind && one->kind != WATCH_SIDE &&
           one->phase == other->phase && one->writer_phase == other->writer_phase &&
           same_event(one->segment, other->segment) && one->read.tie == other->read.tie;
}

static void add_watch(struct watches *watches, uint64_t granule, struct watch watch) {
    struct watch_list *list = map_get_pointer(&watches->granules, granule);
    if (list == NULL) {
        list = allocate(1, sizeof *list);
        map_put(&watches->granules, granule, (uintptr_t)list);
    }
    vector_each (other, list)
        if (differ_in_bytes_only(other, &watch)) {
            other->bytes |= watch.bytes;
            return;
        }
    vector_push(list, watch);
}

/* A write from earlier in the trace intervenes if its phase is after the writer's, and not after
 * the read's. */
void watches_read(struct watches *watches, const struct checked_thread *reader, struct piece piece,
                  struct event_ref writer, struct event_ref spared,
                  const struct checked_read *read) {
    vector_each (run, &reader->late) {
        struct checked_witness *witness = &watches->schedules->witnesses.items[run->witness];
        uint32_t writer_phase = writer.number != 0 ? witness_phase(witness, writer) : 0;
        if (writer_phase >= run->phase)
            continue;
        struct watch_list list = watches_on(watches, piece.granule);
        vector_each (watch, &list)
            if (watch->kind == WATCH_WRITE && watch->witness == run->witness &&
                (watch->bytes & piece.bytes) && writer_phase < watch->phase &&
                watch->phase <= run->phase && writer.number != 0 &&
                (spared.number == 0 || !same_event(watch->segment, spared)))
                witness_change_read(witness, read, FAULT_OVERWRITTEN);
        add_watch(watches, piece.granule,
                  (struct watch){.bytes = piece.bytes,
                                 .witness = run->witness,
                                 .kind = WATCH_READ,
                                 .phase = run->phase,
                                 .writer_phase = writer_phase,
                                 .read = *read});
    }
}

/* One from later in the trace does if its phase is before the read's, and not before the writer's.
 */
void watches_write(struct watches *watches, const struct event *event, struct piece piece,
                   struct event_ref segment) {
    const struct checked_thread *writer = &watches->schedules->threads.items[event->thread];
    struct watch_list list = watches_on(watches, piece.granule);
    vector_each (watch, &list) {
        if (watch->kind != WATCH_READ || !(watch->bytes & piece.bytes))
            continue;
        uint32_t phase = witness_phase(witness_of(watches, watch), event_ref_of(event));
        if (watch->writer_phase <= phase && phase < watch->phase)
            witness_change_read(witness_of(watches, watch), &watch->read, FAULT_OVERWRITTEN);
    }
    vector_each (run, &writer->late)
        add_watch(watches, piece.granule,
                  (struct watch){.bytes = piece.bytes,
                                 .witness = run->witness,
                                 .kind = WATCH_WRITE,
                                 .phase = run->phase,
                                 .segment = segment});
}

static bool sides_conflict(const struct watch *one, const struct watch *other) {
    return one->kind == WATCH_SIDE && one->witness == other->witness &&
           one->thread != other->thread && (one->bytes & other->bytes) &&
           (one->writes || other->writes) && !(one->is_atomic && other->is_atomic);
}

void watches_side(struct watches *watches, uint32_t witness, const struct event *event) {
    for (uint64_t address = event->address; address < range_end(event);
         address = next_granule(address)) {
        struct piece piece = piece_at(address, range_end(event));
        struct watch side = {.bytes = piece.bytes,
                             .witness = witness,
                             .kind = WATCH_SIDE,
                             .thread = event->thread,
                             .writes = event->kind == EVENT_WRITE_RANGE,
                             .is_atomic = event->flags & EVENT_ATOMIC};
        struct watch_list list = watches_on(watches, piece.granule);
        vector_each (watch, &list)
            if (sides_conflict(watch, &side))
                witness_of(watches, watch)->sides_conflict = true;
        add_watch(watches, piece.granule, side);
    }
}

void watches_forget(struct watches *watches, struct piece piece) {
    struct watch_list list = watches_on(watches, piece.granule);
    vector_each (watch, &list)
        watch->bytes &= ~piece.bytes;
}

void watches_free(struct watches *watches) {
    map_each (entry, &watches->granules) {
        struct watch_list *list = (void *)(uintptr_t)entry->value;
        vector_free(list);
        deallocate(list);
    }
    map_free(&watches->granules);
}
