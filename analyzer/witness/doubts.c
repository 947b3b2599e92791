#include "analyzer/witness/doubts.h"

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
    bool in_doubt;
};

struct reader {
    VECTOR(struct open_read) reads;
    struct clock known; /* before the first of them */
};

struct doubts {
    struct needs *needs;
    struct order happens_before;
    /* Places in the trace say nothing of time, so segments give no bound. */
    bool is_causal;
    VECTOR(uint32_t) current_lives; /* by variable: 1 + an index, or 0 */
    VECTOR(struct life) lives;
    VECTOR(struct reader) readers;
};

struct doubts *doubts_new(struct needs *needs) {
    struct doubts *doubts = allocate(1, sizeof *doubts);
    doubts->needs = needs;
    doubts->happens_before.edges = ORDER_HAPPENS_BEFORE;
    doubts->is_causal = needs->history->program->properties & TRACE_CAUSAL_ORDER;
    return doubts;
}

void doubts_free(struct doubts *doubts) {
    if (doubts == NULL)
        return;
    vector_each (life, &doubts->lives) {
        clock_clear(&life->other_writes);
        clock_clear(&life->readers);
        clock_clear(&life->rivals);
    }
    vector_each (reader, &doubts->readers) {
        vector_free(&reader->reads);
        clock_clear(&reader->known);
    }
    order_free(&doubts->happens_before);
    vector_free(&doubts->current_lives);
    vector_free(&doubts->lives);
    vector_free(&doubts->readers);
    deallocate(doubts);
}

void doubts_synchronize(struct doubts *doubts, const struct event *event) {
    order_step(&doubts->happens_before, event);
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

static void add_write(struct doubts *doubts, struct life *life, const struct event *event) {
    struct clock past = *order_clock(&doubts->happens_before, event->thread);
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

    if (doubts->is_causal) {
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

static void need_writes(struct doubts *doubts, uint32_t thread, const struct open_read *read,
                        struct clock writes, struct clock known) {
    struct need need = need_at(read->number, read->site, NEED_WRITE);
    need.blurred = doubts->lives.items[read->life].is_blurred;
    needs_add_several(doubts->needs, thread, need, writes, known);
}

static void mark_doubtful(struct doubts *doubts, uint32_t thread, struct span span) {
    struct timeline *timeline = &doubts->needs->history->threads.items[thread];
    if (doubts->is_causal)
        span.last = NONE;
    if (timeline->doubtful.count == 0 || vector_last(&timeline->doubtful)->last < span.last)
        vector_push(&timeline->doubtful, span);
    else if (span.first < vector_last(&timeline->doubtful)->first)
        vector_last(&timeline->doubtful)->first = span.first;
}

static void need_all_writes(struct doubts *doubts, uint32_t thread, const struct open_read *read,
                            struct clock known, uint32_t last) {
    struct clock writes = all_writes(&doubts->lives.items[read->life]);
    need_writes(doubts, thread, read, writes, known);
    clock_clear(&writes);
    mark_doubtful(doubts, thread, (struct span){read->number, last});
}

static void add_read(struct doubts *doubts, uint32_t index, const struct event *event) {
    struct life *life = &doubts->lives.items[index];
    struct clock past = *order_clock(&doubts->happens_before, event->thread);
    struct reader *reader = vector_slot(&doubts->readers, event->thread);
    struct open_read read = {index, event->number, event->site, life->version,
                             !life->is_overwritten ||
                                 !follows_last_write(life, past, event->thread)};
    struct clock known = needs_known(doubts->needs, event->thread);
    bool is_atomic = event->flags & EVENT_ATOMIC;
    if (is_atomic || doubts->is_causal) {
        if (read.in_doubt)
            need_all_writes(doubts, event->thread, &read, known, event->number);
        read.in_doubt = false;
    }
    if (doubts->is_causal)
        clock_raise(&life->readers, event->thread, event->number);
    else if (is_atomic)
        return;
    if (reader->reads.count == 0)
        clock_assign(&reader->known, known);
    vector_push(&reader->reads, read);
}

void doubts_access(struct doubts *doubts, const struct event *event) {
    uint32_t *current = vector_slot(&doubts->current_lives, event->id);
    if (*current == 0 || (event->flags & EVENT_FRESH)) {
        vector_push(&doubts->lives, (struct life){.is_overwritten = true});
        *current = (uint32_t)doubts->lives.count;
    }
    if (event->flags & EVENT_BY_CALL)
        return;
    if (event->kind == EVENT_READ || (event->flags & EVENT_UPDATE))
        add_read(doubts, *current - 1, event);
    if (event->kind == EVENT_WRITE)
        add_write(doubts, &doubts->lives.items[*current - 1], event);
}

bool doubts_end_segment(struct doubts *doubts, uint32_t thread, uint32_t last) {
    if (doubts->is_causal && last != NONE)
        return false;
    struct reader *reader = vector_slot(&doubts->readers, thread);
    vector_each (read, &reader->reads) {
        const struct life *life = &doubts->lives.items[read->life];
        uint32_t foreign = life->version_thread != thread ? life->version : life->other_version;
        if (foreign <= read->version && !read->in_doubt)
            continue;
        if (doubts->is_causal) {
            need_writes(doubts, thread, read, life->rivals, reader->known);
            mark_doubtful(doubts, thread, (struct span){read->number, NONE});
        } else {
            need_all_writes(doubts, thread, read, reader->known, last);
        }
    }
    reader->reads.count = 0;
    clock_clear(&reader->known);
    return true;
}
