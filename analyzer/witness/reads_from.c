#include "analyzer/witness/reads_from.h"

/* A variable, from one EVENT_FRESH to the next. */
struct life {
    struct event_ref last_write;
    struct clock other_writes; /* each thread's last before the run of last_write's thread */
    bool is_overwritten;       /* all earlier writes happen before the last */
    bool is_blurred;           /* some write was REPEATED or MERGED */
    /* Writes that may have come before earlier reads are counted. These are the counts at the last
     * one, and at the last by another thread than that one's. */
    uint32_t version, other_version, version_thread;
    struct clock readers, rivals; /* TRACE_CAUSAL_ORDER only; `rivals` as of the last version */
};

struct open_read {
    uint32_t life, number, site, version;
    bool is_ambiguous;
};

struct reader {
    VECTOR(struct open_read) reads;
    struct clock known; /* before the first of them */
};

struct reads_from {
    struct needs *needs;
    struct order happens_before;
    /* Places in the trace say nothing of time, so segments give no bound. */
    bool is_causal;
    VECTOR(uint32_t) current_lives; /* by variable: 1 + an index, or 0 */
    VECTOR(struct life) lives;
    VECTOR(struct reader) readers;
};

struct reads_from *reads_from_new(struct needs *needs) {
    struct reads_from *reads_from = allocate(1, sizeof *reads_from);
    reads_from->needs = needs;
    reads_from->happens_before.edges = ORDER_HAPPENS_BEFORE;
    reads_from->is_causal = needs->history->program->properties & TRACE_CAUSAL_ORDER;
    return reads_from;
}

void reads_from_free(struct reads_from *reads_from) {
    if (reads_from == NULL)
        return;
    vector_each (life, &reads_from->lives) {
        clock_clear(&life->other_writes);
        clock_clear(&life->readers);
        clock_clear(&life->rivals);
    }
    vector_each (reader, &reads_from->readers) {
        vector_free(&reader->reads);
        clock_clear(&reader->known);
    }
    order_free(&reads_from->happens_before);
    vector_free(&reads_from->current_lives);
    vector_free(&reads_from->lives);
    vector_free(&reads_from->readers);
    deallocate(reads_from);
}

void reads_from_synchronize(struct reads_from *reads_from, const struct event *event) {
    order_step(&reads_from->happens_before, event);
}

/* For clock_clear(). */
static struct clock all_writes(const struct life *life) {
    struct clock writes = clock_copy(life->other_writes);
    clock_raise(&writes, life->last_write.thread, life->last_write.number);
    return writes;
}

static bool follows_last_write(const struct life *life, struct clock past, uint32_t thread) {
    return life->last_write.thread == thread || clock_covers(past, life->last_write);
}

static void add_write(struct reads_from *reads_from, struct life *life, const struct event *event) {
    struct clock past = *order_clock(&reads_from->happens_before, event->thread);
    /* A MERGED write may yet come after its thread's next read, so it clears up nothing. */
    life->is_overwritten =
        follows_last_write(life, past, event->thread) &&
        (life->is_overwritten || (!(event->flags & EVENT_MERGED) &&
                                  clock_covers_all(past, event->thread, life->other_writes)));
    if (life->last_write.thread != event->thread)
        clock_raise(&life->other_writes, life->last_write.thread, life->last_write.number);
    life->last_write = event_ref_of(event);
    if (event->flags & (EVENT_REPEATED | EVENT_MERGED))
        life->is_blurred = true;

    if (reads_from->is_causal) {
        if (clock_covers_all(past, event->thread, life->readers))
            return;
        clock_clear(&life->rivals);
        life->rivals = all_writes(life);
    }
    if (life->version_thread != event->thread)
        life->other_version = life->version;
    life->version_thread = event->thread;
    life->version++;
}

static void need_writes(struct reads_from *reads_from, uint32_t thread,
                        const struct open_read *read, struct clock writes, struct clock known) {
    struct need need = need_at(read->number, read->site, NEED_WRITE);
    need.blurred = reads_from->lives.items[read->life].is_blurred;
    needs_add_several(reads_from->needs, thread, need, writes, known);
}

static void mark_ambiguous(struct reads_from *reads_from, uint32_t thread, struct span span) {
    struct timeline *timeline = &reads_from->needs->history->threads.items[thread];
    if (reads_from->is_causal)
        span.last = NONE;
    if (timeline->ambiguous.count == 0 || vector_last(&timeline->ambiguous)->last < span.last)
        vector_push(&timeline->ambiguous, span);
    else if (span.first < vector_last(&timeline->ambiguous)->first)
        vector_last(&timeline->ambiguous)->first = span.first;
}

static void need_all_writes(struct reads_from *reads_from, uint32_t thread,
                            const struct open_read *read, struct clock known, uint32_t last) {
    struct clock writes = all_writes(&reads_from->lives.items[read->life]);
    need_writes(reads_from, thread, read, writes, known);
    clock_clear(&writes);
    mark_ambiguous(reads_from, thread, (struct span){read->number, last});
}

static void add_read(struct reads_from *reads_from, uint32_t index, const struct event *event) {
    struct life *life = &reads_from->lives.items[index];
    struct clock past = *order_clock(&reads_from->happens_before, event->thread);
    struct reader *reader = vector_slot(&reads_from->readers, event->thread);
    struct open_read read = {index, event->number, event->site, life->version,
                             !life->is_overwritten ||
                                 !follows_last_write(life, past, event->thread)};
    struct clock known = needs_known(reads_from->needs, event->thread);
    bool is_atomic = event->flags & EVENT_ATOMIC;
    if (is_atomic || reads_from->is_causal) {
        if (read.is_ambiguous)
            need_all_writes(reads_from, event->thread, &read, known, event->number);
        read.is_ambiguous = false;
    }
    if (reads_from->is_causal)
        clock_raise(&life->readers, event->thread, event->number);
    else if (is_atomic)
        return;
    if (reader->reads.count == 0)
        clock_assign(&reader->known, known);
    vector_push(&reader->reads, read);
}

void reads_from_access(struct reads_from *reads_from, const struct event *event,
                       struct clock carried) {
    uint32_t *current = vector_slot(&reads_from->current_lives, event->id);
    if (*current == 0 || (event->flags & EVENT_FRESH)) {
        vector_push(&reads_from->lives, (struct life){.is_overwritten = true});
        *current = (uint32_t)reads_from->lives.count;
    }
    if (event->flags & EVENT_BY_CALL)
        return;
    if (event->kind == EVENT_READ || (event->flags & EVENT_UPDATE))
        add_read(reads_from, *current - 1, event);
    if (event->kind != EVENT_WRITE)
        return;
    struct life *life = &reads_from->lives.items[*current - 1];
    if (carried.root != NULL)
        clock_join(&life->other_writes, carried);
    add_write(reads_from, life, event);
}

bool reads_from_end_segment(struct reads_from *reads_from, uint32_t thread, uint32_t last) {
    if (reads_from->is_causal && last != NONE)
        return false;
    struct reader *reader = vector_slot(&reads_from->readers, thread);
    vector_each (read, &reader->reads) {
        const struct life *life = &reads_from->lives.items[read->life];
        uint32_t foreign = life->version_thread != thread ? life->version : life->other_version;
        if (foreign <= read->version && !read->is_ambiguous)
            continue;
        if (reads_from->is_causal) {
            need_writes(reads_from, thread, read, life->rivals, reader->known);
            mark_ambiguous(reads_from, thread, (struct span){read->number, NONE});
        } else {
            need_all_writes(reads_from, thread, read, reader->known, last);
        }
    }
    reader->reads.count = 0;
    clock_clear(&reader->known);
    return true;
}
