#include "traceformat/scheduling.h"

#include <errno.h>
#include <sys/shm.h>

/* Linux lets others attach a removed segment for as long as anyone has it attached. */
struct scheduled_run *scheduled_run_create(int *segment, struct error *error) {
    *segment = shmget(IPC_PRIVATE, sizeof(struct scheduled_run), IPC_CREAT | SHM_NORESERVE | 0600);
    struct scheduled_run *run = *segment >= 0 ? shmat(*segment, NULL, 0) : NULL;
    if (run == NULL || (intptr_t)run == -1) {
        error_format(error, "cannot create System V shared memory: %s", strerror(errno));
        run = NULL;
    } else {
        run->magic = SCHEDULER_MAGIC;
    }
    shmctl(*segment, IPC_RMID, NULL);
    return run;
}
