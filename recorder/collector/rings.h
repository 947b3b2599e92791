/* The collector's end of the shared memory. Its segments are private to the user, and the kernel
 * removes them when their last user ends. The program can overwrite all that is in them. */
#ifndef SNARL_COLLECTOR_RINGS_H
#define SNARL_COLLECTOR_RINGS_H

#include "recorder/protocol/shared_memory.h"
#include "support/error.h"

struct rings {
    struct control_block *control;
    int control_id;
    uint64_t token;
    struct ring *banks[BANK_COUNT];
    size_t count;
};

bool rings_create(struct rings *rings, bool unfiltered, struct error *error);
void rings_destroy(struct rings *rings);

/* The value of SESSION_VARIABLE, for deallocate(). */
char *rings_address(const struct rings *rings);

/* `index` is below `count`. */
struct ring *rings_at(const struct rings *rings, size_t index);

/* Whether what the collector wrote at the start is still there. */
bool rings_are_intact(const struct rings *rings);

/* Tells the ring's thread how far it has been read. */
void ring_acknowledge(struct ring *ring, uint32_t position);

/* Makes the ring of a thread that is gone ready for another. */
void rings_release(struct rings *rings, size_t index);

/* Tells threads that wait to start how many ends of threads have been read. */
void rings_acknowledge_ends(struct rings *rings, uint32_t ends);

/* Lets a process that lingers go on. It is named by the shim's id. */
void rings_permit_exit(struct control_block *control, uint32_t process);

/* Sleeps for less than a second, or until a thread or a signal wants attention. */
void rings_sleep(struct rings *rings, uint64_t microseconds);

/* Lets all processes go on unrecorded. */
void rings_stop(struct rings *rings);

#endif
