/* What the flags of a read's site mean for its event. A read that is *let go* may see another write
 * in a witness, as long as nothing in the witness decides on the value. A write that stores such a
 * value *carries* it. */
#ifndef SNARL_REPLAY_USES_H
#define SNARL_REPLAY_USES_H

#include "analyzer/model/event.h"
#include "analyzer/replay/lockset.h"
#include "traceformat/symbols.h"

/* A MERGED read stands for several, whose values went into different writes. */
static inline bool read_decides_nothing(const struct event *read, unsigned code_flags) {
    return (code_flags & TRACE_DECIDES_NOTHING) && !(read->flags & EVENT_MERGED);
}

/* Other reads are racy or ordered anyway, and are let go only if they see a write that carries. */
static inline bool read_may_be_let_go(const struct event *read, unsigned code_flags) {
    return read_decides_nothing(read, code_flags) &&
           (read->held != LOCKSET_EMPTY || (read->flags & EVENT_ATOMIC));
}

/* The rest take ranges. */
static inline bool range_reads(const struct event *range) {
    return range->kind == EVENT_READ_RANGE || (range->flags & EVENT_UPDATE);
}

static inline bool read_is_stored(const struct event *read) {
    return (read->code_flags & TRACE_ONLY_STORED) || (read->flags & EVENT_UPDATE);
}

/* Whether what the update has read also goes into the write after it. */
static inline bool update_is_stored_again(const struct event *write) {
    return (write->flags & EVENT_UPDATE) && (write->code_flags & TRACE_ONLY_STORED);
}

/* Any other write counts as deciding on what it stores. */
static inline bool write_can_carry(const struct event *write) {
    enum { LARGEST_CARRIER = 16 };
    return write->id <= LARGEST_CARRIER &&
           !(write->flags & (EVENT_REPEATED | EVENT_MERGED | EVENT_FREES));
}

#endif
