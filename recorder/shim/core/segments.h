/* The System V segments that the collector and the analyzer make for a recorded process. */
#ifndef SNARL_CORE_SEGMENTS_H
#define SNARL_CORE_SEGMENTS_H

#include "recorder/shim/core/kernel.h"

#include <sys/shm.h>

/* NULL also for one of another size: the id may have passed to somebody else's. */
static inline void *attach_segment(int segment, size_t size) {
    struct shmid_ds status = {0};
    if (KERNEL(shmctl, segment, IPC_STAT, &status) < 0 || status.shm_segsz != size)
        return NULL;
    long address = KERNEL(shmat, segment, NULL, 0);
    return address >= 0 ? (void *)address : NULL;
}

#endif
