/* Shared memory is known by what backs it. Each part of a backing (a file, a System V segment or an
 * anonymous shared mapping) gets shared addresses when it is first mapped, and every event in a
 * view of it is moved there. So the trace has one address for it, whichever process uses it and
 * through whichever mapping, and so has the watch for hangs. */
#ifndef SNARL_RECORDER_COLLECTOR_VIEWS_H
#define SNARL_RECORDER_COLLECTOR_VIEWS_H

#include "recorder/collector/stream.h"
#include "recorder/collector/threads.h"
#include "support/text.h"

enum { GRANULE_BITS = 16 };

struct backings {
    struct stream *stream;
    VECTOR(struct backing *) all;
    struct map by_key;
    uint64_t used; /* bytes of the shared addresses */
    bool told_of_shortage, told_of_unmapping;
    bool granules[UINT16_MAX + 1]; /* by a hash: those in or right before a view, of any process */
};

void backings_free(struct backings *backings);

/* Takes a RECORD_MAPPING. False if it is impossible. */
bool views_change(struct backings *backings, struct thread *thread, const struct text *record,
                  uint32_t site);

void views_inherit(struct process *child, const struct process *parent);
void views_drop_all(struct process *process);

/* Whether one of its views shows memory that has another view too. */
bool views_show_memory_of_others(const struct process *process);

/* False if nothing that starts here and is no larger than a granule lies in a view. */
static inline bool views_may_show(const struct backings *backings, uint64_t address) {
    return backings->granules[(uint16_t)(address >> GRANULE_BITS)];
}

/* Moves an event that lies in a view to its shared address. False, with nothing changed, if only a
 * part of it does. */
bool views_translate(const struct thread *thread, struct trace_event *event);

/* Adds an event to the stream, in as many parts as it takes to translate it. */
void views_add_event(struct stream *stream, const struct thread *thread, struct trace_event event);

#endif
