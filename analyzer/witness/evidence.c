#include "analyzer/witness/evidence.h"

#include "analyzer/replay/uses.h"
#include "analyzer/witness/governors.h"
#include "analyzer/witness/routines.h"
#include "analyzer/witness/supplies.h"
#include "support/hash.h"

/* A thread's latest read at one frame that is tested. */
struct test {
    uint32_t site;
    struct clock writes[TRACE_OUTCOMES]; /* that each outcome depends on */
};

struct tracked_thread {
    struct clock carried; /* by its next write */
    uint64_t last_read;   /* an address */
    uint32_t sections;
};

struct evidence_tracker {
    struct needs *needs;
    struct writers *writers;
    struct program *program;
    struct request_filter requests;
    struct governors governors;
    struct routines routines;
    VECTOR(struct tracked_thread) threads;
    VECTOR(struct test) tests;
    struct map test_index; /* pair_key(thread, frame) -> 1 + an index */
    bool *had_news;        /* by frame: whether a test there has depended on any write. Few have */
    struct supplies supplies;
    struct clock stored; /* by the last write */
};

struct evidence_tracker *evidence_new(struct needs *needs, struct writers *writers,
                                      struct request_filter requests) {
    struct evidence_tracker *tracker = allocate(1, sizeof *tracker);
    *tracker = (struct evidence_tracker){.needs = needs,
                                         .writers = writers,
                                         .program = needs->history->program,
                                         .requests = requests};
    governors_init(&tracker->governors, tracker->program->symbols);
    vector_slot(&tracker->threads, needs->threads.count - 1);
    tracker->had_news = allocate(tracker->program->symbols->frames.count, sizeof(bool));
    return tracker;
}

static void gather(struct evidence_tracker *tracker, const struct event *read, struct clock *into) {
    vector_each (seen, &tracker->writers->seen)
        needs_gather(tracker->needs, read->thread, seen, into);
}

/* The writes that have supplied what the read finds. */
static struct clock take(struct evidence_tracker *tracker, const struct event *read) {
    return supplies_take(&tracker->supplies, read, program_line(tracker->program, read->site),
                         tracker->threads.items[read->thread].sections, tracker->writers);
}

/* Leaves out writes that are no news, or news of a routine. */
static struct clock unless_routine(struct evidence_tracker *tracker, const struct event *read,
                                   struct clock writes) {
    bool is_news =
        !clock_covers_all(needs_known(tracker->needs, read->thread), read->thread, writes);
    return is_news && !routines_pass(&tracker->routines, read) ? writes : (struct clock){0};
}

static inline struct test *find_test(const struct evidence_tracker *tracker, uint32_t thread,
                                     uint32_t frame) {
    uint64_t found =
        tracker->had_news[frame] ? map_get(&tracker->test_index, pair_key(thread, frame)) : 0;
    return found != 0 ? &tracker->tests.items[found - 1] : NULL;
}

static void note_test(struct evidence_tracker *tracker, const struct event *read) {
    uint32_t frame = tracker->program->symbols->sites.items[read->site].frame;
    struct clock seen = {0};
    gather(tracker, read, &seen);
    bool may_be_queue =
        read->held != LOCKSET_EMPTY &&
        tracker->program->symbols->frames.items[frame].governed[TRACE_IF_UNEQUAL].last != 0;
    struct clock supplied =
        unless_routine(tracker, read, may_be_queue ? take(tracker, read) : seen);
    tracker->had_news[frame] |= seen.root != NULL || supplied.root != NULL;
    if (!tracker->had_news[frame])
        return;
    struct test *test = find_test(tracker, read->thread, frame);
    if (test == NULL) {
        test = vector_slot(&tracker->tests, tracker->tests.count);
        map_put(&tracker->test_index, pair_key(read->thread, frame), tracker->tests.count);
    }
    test->site = read->site;
    clock_assign(&test->writes[TRACE_IF_EQUAL], seen);
    clock_assign(&test->writes[TRACE_IF_UNEQUAL], supplied);
    clock_clear(&seen);
}

static void follow_read(struct evidence_tracker *tracker, const struct event *read) {
    struct tracked_thread *thread = &tracker->threads.items[read->thread];
    writers_read(tracker->writers, read);
    thread->last_read = read->address;
    if (read->code_flags & TRACE_ONLY_STORED) {
        gather(tracker, read, &thread->carried);
    } else if (read->code_flags & TRACE_TESTED) {
        note_test(tracker, read);
    } else if ((read->code_flags & TRACE_POLLED) && read->held != LOCKSET_EMPTY) {
        needs_add_writes(tracker->needs, read, unless_routine(tracker, read, take(tracker, read)));
    } else if (read_is_evident(read)) {
        vector_each (seen, &tracker->writers->seen) {
            if (seen->write.thread != read->thread)
                needs_add_write(tracker->needs, read, seen->write, seen->is_blurred);
            needs_add_writes(tracker->needs, read, seen->carried);
        }
    }
}

static const struct governor *governor_at(const struct evidence_tracker *tracker, uint32_t link) {
    return link != 0 ? &tracker->governors.links.items[link] : NULL;
}

/* Declares `each`. */
#define each_governor(each, tracker, site)                                                         \
    for (const struct governor *(each) =                                                           \
             governor_at(tracker, governors_of(&(tracker)->governors, site));                      \
         (each) != NULL; (each) = governor_at(tracker, (each)->next))

static const struct clock *follow_write(struct evidence_tracker *tracker,
                                        const struct event *write) {
    struct tracked_thread *thread = &tracker->threads.items[write->thread];
    clock_assign(&tracker->stored, thread->carried);
    if (!update_is_stored_again(write))
        clock_clear(&thread->carried);
    supplies_give(&tracker->supplies, write, thread->sections);
    if (!write_can_carry(write))
        return NULL;
    if (thread->last_read == write->address) { /* the new value comes from the old */
        writers_read(tracker->writers, write);
        gather(tracker, write, &tracker->stored);
    }
    thread->last_read = 0;
    if (write->held != LOCKSET_EMPTY || (write->flags & EVENT_ATOMIC))
        each_governor(governor, tracker, write->site) {
            const struct test *test = find_test(tracker, write->thread, governor->frame);
            if (test != NULL)
                clock_join(&tracker->stored, test->writes[governor->outcome]);
        }
    return tracker->stored.root != NULL ? &tracker->stored : NULL;
}

const struct clock *evidence_access(struct evidence_tracker *tracker, const struct event *range) {
    if (range_reads(range))
        follow_read(tracker, range);
    return range->kind == EVENT_WRITE_RANGE ? follow_write(tracker, range) : NULL;
}

/* The needs go to the event before, since the thread must not even come to this one without them.
 */
static void obey_governors(struct evidence_tracker *tracker, const struct event *event) {
    each_governor(governor, tracker, event->site) {
        const struct test *test = find_test(tracker, event->thread, governor->frame);
        if (test != NULL)
            needs_add_writes(tracker->needs,
                             &(struct event){.thread = event->thread,
                                             .number = event->number - 1,
                                             .site = test->site},
                             test->writes[governor->outcome]);
    }
}

bool evidence_synchronize(struct evidence_tracker *tracker, const struct event *event) {
    bool signals =
        event->kind == EVENT_SIGNAL && !(event->flags & (EVENT_FROM_ATOMIC | EVENT_WEAK));
    bool requests = tracker->requests.selects(tracker->requests.context, event);
    if (signals || requests || event->kind == EVENT_FORK)
        obey_governors(tracker, event);
    if (requests)
        routines_note_request(&tracker->routines, event->thread);
    if (event->kind == EVENT_ACQUIRE)
        routines_note_acquire(&tracker->routines, event);
    if (event->kind == EVENT_RELEASE)
        tracker->threads.items[event->thread].sections++;
    return event->kind != EVENT_WAIT || (event->flags & (EVENT_BARRIER | EVENT_FROM_ATOMIC)) ||
           !routines_pass(&tracker->routines, event);
}

void evidence_free(struct evidence_tracker *tracker) {
    if (tracker == NULL)
        return;
    vector_each (thread, &tracker->threads)
        clock_clear(&thread->carried);
    vector_each (test, &tracker->tests)
        for (size_t i = 0; i < TRACE_OUTCOMES; i++)
            clock_clear(&test->writes[i]);
    clock_clear(&tracker->stored);
    vector_free(&tracker->threads);
    vector_free(&tracker->tests);
    supplies_free(&tracker->supplies);
    map_free(&tracker->test_index);
    deallocate(tracker->had_news);
    routines_free(&tracker->routines);
    governors_free(&tracker->governors);
    deallocate(tracker);
}
