/* The collector's end of the shared memory. The segments are private to the user, and the kernel
 * removes them when their last user ends. The program can overwrite all that is in them. */
#ifndef SNARL_RECORDER_COLLECTOR_SEGMENTS_H
#define SNARL_RECORDER_COLLECTOR_SEGMENTS_H

#include "recorder/protocol/shared_memory.h"
#include "support/error.h"

struct segments {
    struct control_block *control;
    int control_id;
    uint64_t token;
    struct ring *banks[BANK_COUNT];
    size_t ring_count;
};

bool segments_create(struct segments *segments, bool unfiltered, struct error *error);
void segments_destroy(struct segments *segments);

/* The value of SESSION_VARIABLE, for deallocate(). */
char *segments_address(const struct segments *segments);

/* `index` is below `ring_count`. */
struct ring *segments_ring(const struct segments *segments, size_t index);

/* Whether what the collector wrote at the start is still there. */
bool segments_are_intact(const struct segments *segments);

/* Tells the ring's thread how far it has been read. */
void ring_acknowledge(struct ring *ring, uint32_t position);

/* Makes the ring of a thread that is gone ready for another. */
void segments_free_ring(struct segments *segments, size_t index);

/* Tells threads that wait to start how many ends of threads have been read. */
void segments_acknowledge_ends(struct segments *segments, uint32_t ends);

/* Sleeps for less than a second, or until a thread or a signal wants attention. */
void segments_sleep(struct segments *segments, uint64_t microseconds);

/* Lets all processes go on unrecorded. */
void segments_stop(struct segments *segments);

#endif
