#include "support/shared_segment.h"

#include <errno.h>
#include <stdint.h>
#include <sys/shm.h>

/* Linux lets others attach a removed segment for as long as anyone has it attached. */
void *shared_segment_create(size_t size, int *id) {
    *id = shmget(IPC_PRIVATE, size, IPC_CREAT | SHM_NORESERVE | 0600);
    if (*id < 0)
        return NULL;
    void *memory = shmat(*id, NULL, 0);
    int cause = errno;
    shmctl(*id, IPC_RMID, NULL);
    errno = cause;
    if ((intptr_t)memory == -1) {
        *id = -1;
        return NULL;
    }
    return memory;
}
