#include "analyzer/witness/needs.h"

#include <string.h>

/* More sources than this share one need, which keeps their clock. */
enum { FEW_SOURCES = 4 };

void needs_init(struct needs *needs, struct history *history, size_t thread_count) {
    needs->history = history;
    vector_slot(&history->threads, thread_count - 1);
    vector_slot(&needs->threads, thread_count - 1);
    vector_slot(&needs->known.threads, thread_count - 1);
}

static void push(struct needs *needs, uint32_t thread, struct need need) {
    vector_push(&needs->history->threads.items[thread].needs, need);
    if (need.number > needs->threads.items[thread].learnt)
        needs->threads.items[thread].learnt = need.number;
}

void needs_note_release(struct needs *needs, uint32_t thread) {
    struct needing_thread *releaser = &needs->threads.items[thread];
    struct snapshot *snapshots = releaser->snapshots;
    if (snapshots[0].from == releaser->learnt)
        return;
    clock_clear(&snapshots[SNAPSHOTS - 1].known);
    memmove(snapshots + 1, snapshots, (SNAPSHOTS - 1) * sizeof *snapshots);
    snapshots[0] = (struct snapshot){clock_copy(needs_known(needs, thread)), releaser->learnt};
}

/* As much as is still kept of what the event needs. */
static struct clock known_at(const struct needs *needs, struct event_ref event) {
    const struct needing_thread *thread = &needs->threads.items[event.thread];
    if (thread->learnt <= event.number)
        return needs_known(needs, event.thread);
    for (size_t i = 0; i < SNAPSHOTS; i++)
        if (thread->snapshots[i].from <= event.number)
            return thread->snapshots[i].known;
    return (struct clock){0};
}

static void learn(struct needs *needs, uint32_t thread, struct event_ref source) {
    struct clock *known = &needs->known.threads.items[thread];
    if (clock_raise(known, source.thread, source.number))
        clock_join(known, known_at(needs, source));
}

/* A blurred event whose segment has not ended is taken as it stands. */
static struct event_ref latest_time(const struct needs *needs, struct event_ref source,
                                    bool blurred) {
    if (!blurred)
        return source;
    uint32_t last = timeline_blur(&needs->history->threads.items[source.thread], source.number);
    return (struct event_ref){source.thread, last != NONE ? last : source.number};
}

static bool is_known(const struct needs *needs, struct clock known, struct event_ref source,
                     bool blurred) {
    uint32_t time = clock_get(known, source.thread);
    if (time < source.number)
        return false;
    const struct timeline *timeline = &needs->history->threads.items[source.thread];
    return !blurred || timeline->blurred.count == 0 ||
           time >= vector_last(&timeline->blurred)->last ||
           time >= timeline_blur(timeline, source.number);
}

/* A read of a range keeps one need for each thread that wrote into it. */
static bool extend_need(struct needs *needs, const struct event *read, struct event_ref write,
                        bool blurred) {
    const struct needing_thread *writer = &needs->threads.items[write.thread];
    if (writer->reader != read->thread || writer->read_need == 0)
        return false;
    struct need *need =
        &needs->history->threads.items[read->thread].needs.items[writer->read_need - 1];
    if (need->number != read->number || need->source.thread != write.thread ||
        need->blurred != blurred)
        return false;
    if (write.number > need->source.number)
        need->source.number = write.number;
    return true;
}

void needs_add_write(struct needs *needs, const struct event *read, struct event_ref write,
                     bool blurred) {
    if (is_known(needs, needs_known(needs, read->thread), write, blurred))
        return;
    if (!extend_need(needs, read, write, blurred)) {
        struct need need = need_at(read->number, read->site, NEED_WRITE);
        need.source = write;
        need.blurred = blurred;
        push(needs, read->thread, need);
        struct needing_thread *writer = &needs->threads.items[write.thread];
        writer->reader = read->thread;
        writer->read_need = needs->history->threads.items[read->thread].needs.count;
    }
    if (!(read->flags & EVENT_MERGED))
        learn(needs, read->thread, latest_time(needs, write, blurred));
}

void needs_add_writes(struct needs *needs, const struct event *read, struct clock writes) {
    for (uint32_t thread = clock_next_later(writes, needs_known(needs, read->thread), 0);
         thread != NONE;
         thread = clock_next_later(writes, needs_known(needs, read->thread), thread + 1))
        if (thread != read->thread)
            needs_add_write(needs, read, (struct event_ref){thread, clock_get(writes, thread)},
                            false);
}

void needs_gather(const struct needs *needs, uint32_t thread, const struct seen_write *seen,
                  struct clock *into) {
    struct clock known = needs_known(needs, thread);
    if (seen->carried.root != NULL && !clock_covers_all(known, thread, seen->carried))
        clock_join(into, seen->carried);
    if (seen->write.thread != thread && !clock_covers(known, seen->write))
        clock_raise(into, seen->write.thread, seen->write.number);
}

void needs_add_several(struct needs *needs, uint32_t thread, struct need need, struct clock sources,
                       struct clock known) {
    /* That a blurred source is known does not tell that its whole span is. */
    struct clock bound = need.blurred ? (struct clock){0} : known;
    struct event_ref few[FEW_SOURCES];
    size_t count = 0;
    for (uint32_t other = clock_next_later(sources, bound, 0); other != NONE;
         other = clock_next_later(sources, bound, other + 1)) {
        if (other == thread)
            continue;
        if (count == FEW_SOURCES) {
            need.source = (struct event_ref){NONE, (uint32_t)needs->history->clocks.count};
            vector_push(&needs->history->clocks, clock_copy(sources));
            push(needs, thread, need);
            return;
        }
        few[count++] = (struct event_ref){other, clock_get(sources, other)};
    }
    for (size_t i = 0; i < count; i++) {
        need.source = few[i];
        if (!is_known(needs, known, few[i], need.blurred))
            push(needs, thread, need);
    }
}

static int compare_needs(const void *left_item, const void *right_item) {
    const struct need *left = left_item, *right = right_item;
    if (left->number != right->number)
        return compare_numbers(left->number, right->number);
    if (left->source.thread != right->source.thread)
        return compare_numbers(left->source.thread, right->source.thread);
    return compare_numbers(left->source.number, right->source.number);
}

void needs_settle(struct needs *needs, uint32_t thread, size_t first) {
    struct timeline *timeline = &needs->history->threads.items[thread];
    bool is_sorted = true;
    for (size_t i = first; i < timeline->needs.count; i++) {
        const struct need *need = &timeline->needs.items[i];
        is_sorted = is_sorted && (i == first || need[-1].number <= need->number);
        if (need->source.thread != NONE)
            learn(needs, thread, latest_time(needs, need->source, need->blurred));
    }
    if (!is_sorted)
        vector_sort_items(timeline->needs.items + first, timeline->needs.count - first,
                          sizeof(struct need), compare_needs);
}

static void follow(struct needs *needs, uint32_t thread, struct need need,
                   struct event_ref source) {
    if (source.thread == thread || clock_covers(needs_known(needs, thread), source))
        return;
    need.source = source;
    push(needs, thread, need);
    learn(needs, thread, source);
}

static void follow_join(struct needs *needs, const struct event *join) {
    struct need need = need_at(join->number, join->site, NEED_JOIN);
    struct timeline *child = &needs->history->threads.items[join->id];
    if (join->last > child->last)
        child->last = (uint32_t)join->last;
    follow(needs, join->thread, need, (struct event_ref){join->id, child->last});
    /* No event of the child came after these forks to pass them on. */
    for (size_t i = child->needs.count; i > 0 && child->needs.items[i - 1].number > child->last;
         i--)
        follow(needs, join->thread, need, child->needs.items[i - 1].source);
}

static enum need_kind kind_of_wait(const struct event *event) {
    if (event->kind == EVENT_ACQUIRE)
        return NEED_OPAQUE_SECTION;
    if (event->flags & EVENT_WEAK)
        return event->flags & EVENT_REFUSAL ? NEED_REFUSAL : NEED_CONDITION;
    if (event->flags & EVENT_SEMAPHORE)
        return NEED_SEMAPHORE;
    return event->flags & EVENT_BARRIER ? NEED_BARRIER : NEED_SIGNAL;
}

static void follow_wait(struct needs *needs, const struct event *event) {
    struct clock before = clock_copy(needs_known(needs, event->thread));
    order_step(&needs->known, event);
    struct clock after = needs_known(needs, event->thread);
    if (after.root != before.root)
        needs_add_several(needs, event->thread,
                          need_at(event->number, event->site, kind_of_wait(event)), after, before);
    clock_clear(&before);
}

void needs_synchronize(struct needs *needs, const struct event *event) {
    switch (event->kind) {
    case EVENT_FORK: {
        uint32_t next = needs->history->threads.items[event->id].last + 1;
        follow(needs, event->id, need_at(next, event->site, NEED_FORK), event_ref_of(event));
        break;
    }
    case EVENT_JOIN:
        follow_join(needs, event);
        break;
    case EVENT_WAIT:
    case EVENT_ACQUIRE:
        follow_wait(needs, event);
        break;
    default:
        order_step(&needs->known, event);
    }
}

void needs_free(struct needs *needs) {
    order_free(&needs->known);
    vector_each (thread, &needs->threads)
        for (size_t i = 0; i < SNAPSHOTS; i++)
            clock_clear(&thread->snapshots[i].known);
    vector_free(&needs->threads);
}
