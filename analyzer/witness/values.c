#include "analyzer/witness/values.h"

#include "analyzer/replay/uses.h"

void values_init(struct values *values, struct needs *needs, struct writers *writers) {
    *values = (struct values){
        .needs = needs,
        .writers = writers,
        .has_segments = !(needs->history->program->properties & TRACE_TOTAL_ORDER),
    };
    vector_slot(&values->threads, needs->threads.count - 1);
}

static void drop(struct burden *burden) {
    clock_clear(&burden->writes);
    burden->is_held = false;
}

static void take_up(struct burden *burden, struct clock writes) {
    if (writes.root != NULL)
        clock_join(&burden->writes, writes);
    burden->is_held = true;
}

static void use(struct values *values, const struct event *event, struct clock writes) {
    struct timeline *timeline = &values->needs->history->threads.items[event->thread];
    if (timeline->uses.count == 0 || *vector_last(&timeline->uses) != event->number)
        vector_push(&timeline->uses, event->number);
    needs_add_writes(values->needs, event, writes);
}

static void decide(struct values *values, const struct event *read) {
    vector_each (seen, &values->writers->seen) {
        if (seen->write.thread != read->thread)
            needs_add_write(values->needs, read, seen->write, seen->is_blurred);
        if (seen->carries)
            use(values, read, seen->carried);
    }
}

static void let_go(struct values *values, struct valuing_thread *thread, const struct event *read) {
    struct clock writes = {0};
    vector_each (seen, &values->writers->seen) {
        if (seen->is_blurred) /* a clock cannot say that */
            needs_add_write(values->needs, read, seen->write, true);
        needs_gather(values->needs, read->thread, seen, &writes);
    }
    if (read_is_stored(read))
        take_up(&thread->carried, writes);
    if (values->has_segments && !(read->flags & EVENT_ATOMIC))
        take_up(&thread->let_go, writes);
    clock_clear(&writes);
}

static bool is_let_go(const struct values *values, const struct event *read) {
    if (!read_decides_nothing(read, read->code_flags))
        return false;
    vector_each (seen, &values->writers->seen)
        if (seen->carries)
            return true;
    return read_may_be_let_go(read, read->code_flags);
}

static const struct clock *store(struct values *values, struct valuing_thread *thread,
                                 const struct event *write) {
    clock_assign(&values->stored, thread->carried.writes);
    if (!update_is_stored_again(write))
        drop(&thread->carried);
    if (write_can_carry(write))
        return &values->stored;
    use(values, write, values->stored);
    return NULL;
}

/* Once a recording leaves out repeats, a read that decides may hide behind one that does not. */
static void mind_repeats(struct values *values, struct valuing_thread *thread,
                         const struct event *range) {
    thread->is_blurred |= range->flags & (EVENT_REPEATED | EVENT_MERGED);
    if (thread->let_go.is_held &&
        (thread->is_blurred || range->number - thread->segment_start >= TRACE_SHORT_SEGMENT)) {
        use(values, range, thread->let_go.writes);
        drop(&thread->let_go);
    }
}

const struct clock *values_access(struct values *values, const struct event *range) {
    struct valuing_thread *thread = &values->threads.items[range->thread];
    if (range->flags & EVENT_ATOMIC)
        values_end_segment(values, range);
    if (range_reads(range)) {
        writers_read(values->writers, range);
        if (is_let_go(values, range))
            let_go(values, thread, range);
        else
            decide(values, range);
    }
    mind_repeats(values, thread, range);
    bool carries = range->kind == EVENT_WRITE_RANGE && thread->carried.is_held;
    return carries ? store(values, thread, range) : NULL;
}

void values_end_segment(struct values *values, const struct event *event) {
    struct valuing_thread *thread = &values->threads.items[event->thread];
    drop(&thread->let_go);
    thread->segment_start = event->number;
    thread->is_blurred = false;
}

void values_free(struct values *values) {
    vector_each (thread, &values->threads) {
        drop(&thread->carried);
        drop(&thread->let_go);
    }
    vector_free(&values->threads);
    clock_clear(&values->stored);
}
