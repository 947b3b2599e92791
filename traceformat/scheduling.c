#include "traceformat/scheduling.h"

#include "support/shared_segment.h"

#include <errno.h>

struct scheduled_run *scheduled_run_create(int *segment, struct error *error) {
    struct scheduled_run *run = shared_segment_create(sizeof *run, segment);
    if (run == NULL)
        error_format(error, "cannot create System V shared memory: %s", strerror(errno));
    else
        run->magic = SCHEDULER_MAGIC;
    return run;
}
