#include "analyzer/check/segments.h"

void segments_end(struct segments *segments, uint32_t thread) {
    struct thread_segments *own = vector_slot(&segments->threads, thread);
    struct segment ended = own->open;
    if (ended.first == 0)
        return;
    own->open.first = 0;
    if (segments->schedules->threads.items[thread].passed > own->marks_passed)
        vector_push(&own->marked, ended);
    for (size_t i = own->merged_sides.count; i-- > 0;) {
        if (own->merged_sides.items[i].rest.last != UINT32_MAX)
            break;
        own->merged_sides.items[i].rest.last = ended.last;
    }
    if (own->waiting_readers.count == 0)
        return;
    map_each (reader, &own->waiting_readers)
        segments_require_writer(segments, (struct event_ref){thread, ended.last}, false,
                                (struct event_ref){(uint32_t)reader->key, (uint32_t)reader->value},
                                &past_read);
    map_free(&own->waiting_readers);
}

void segments_add_merged_side(struct segments *segments, uint32_t witness,
                              struct event_ref access) {
    vector_push(&segments->threads.items[access.thread].merged_sides,
                (struct merged_side){witness, {access.number + 1, UINT32_MAX}});
}

/* In a segment without a mark, any access is as good as the last. */
static uint32_t end_of_segment(const struct thread_segments *thread, uint32_t number) {
    const struct segment *marked = thread->marked.items;
    size_t found = first_index(i, 0, thread->marked.count, marked[i].last >= number);
    return found < thread->marked.count && marked[found].first <= number ? marked[found].last
                                                                         : number;
}

static void check_merged_sides(struct segments *segments, struct event_ref write,
                               struct event_ref read) {
    const struct thread_segments *reader = vector_slot(&segments->threads, read.thread);
    for (size_t i = reader->merged_sides.count; i-- > 0;) {
        const struct merged_side *side = &reader->merged_sides.items[i];
        if (side->rest.last < read.number)
            return;
        struct checked_witness *witness = &segments->schedules->witnesses.items[side->witness];
        if (side->rest.first <= read.number && witness_phase(witness, write) == NEVER)
            witness_fail(witness, FAULT_WRITER);
    }
}

void segments_require_writer(struct segments *segments, struct event_ref write, bool lasts,
                             struct event_ref read, const struct checked_read *how) {
    if (write.thread == read.thread)
        return;
    if (lasts && segment_is_open(segments, write)) {
        struct map *readers = &segments->threads.items[write.thread].waiting_readers;
        uint64_t first = map_get(readers, read.thread);
        if (first == 0 || read.number < first)
            map_put(readers, read.thread, read.number);
    } else if (lasts) {
        write.number = end_of_segment(&segments->threads.items[write.thread], write.number);
    }
    schedules_require_write(segments->schedules, write, read, how);
    check_merged_sides(segments, write, read);
}

void segments_free(struct segments *segments) {
    vector_each (thread, &segments->threads) {
        map_free(&thread->waiting_readers);
        vector_free(&thread->marked);
        vector_free(&thread->merged_sides);
    }
    vector_free(&segments->threads);
}
