#include "analyzer/detect/race/early_reads.h"

/* Each is held against every race. */
enum { EARLY_READS_MAX = 1024 };

void early_reads_note(struct early_reads *reads, const struct races *races, struct clock clock) {
    for (; reads->races_seen < races->all.count; reads->races_seen++) {
        const struct race *race = &races->all.items[reads->races_seen];
        struct event_ref read = race->sides[0].event;
        if (race->earlier_writes || reads->all.count == EARLY_READS_MAX ||
            *vector_slot(&reads->last_synchronised, read.thread) > read.number)
            continue;
        vector_push(
            &reads->all,
            (struct early_read){read, {clock_copy(clock), race->sides[1].event}, race->address});
    }
}

static bool orders(const struct early_read *edge, struct event_ref first, struct event_ref second) {
    struct event_ref write = edge->write.event;
    return second.thread == edge->read.thread && second.number > edge->read.number &&
           (first.thread == write.thread ? first.number <= write.number
                                         : clock_covers(edge->write.past, first));
}

/* Races on one variable would only excuse each other. */
static bool is_consequence(const struct early_reads *reads, const struct race *race) {
    struct event_ref one = race->sides[0].event, other = race->sides[1].event;
    vector_each (edge, &reads->all)
        if (edge->address != race->address &&
            (orders(edge, one, other) || orders(edge, other, one)))
            return true;
    return false;
}

void early_reads_drop_consequences(const struct early_reads *reads, struct races *races) {
    size_t kept = 0;
    vector_each (race, &races->all)
        if (!is_consequence(reads, race))
            races->all.items[kept++] = *race;
    races->all.count = kept;
}

void early_reads_free(struct early_reads *reads) {
    vector_each (edge, &reads->all)
        moment_clear(&edge->write);
    vector_free(&reads->all);
    vector_free(&reads->last_synchronised);
}
