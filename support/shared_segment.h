/* System V shared memory that goes with its last user, and so never outlives a crash. */
#ifndef SNARL_SUPPORT_SHARED_SEGMENT_H
#define SNARL_SUPPORT_SHARED_SEGMENT_H

#include <stddef.h>

/* It is attached, and shmdt() gives it up. On failure: NULL, an `id` of -1, and errno. */
void *shared_segment_create(size_t size, int *id);

#endif
