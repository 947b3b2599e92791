/* A runtime whose own thread ends with a lock, which stops the others for the process's exit. */
#include "../../cases/case.h"

MUTEX(world);

static void *stop_world(void *unused) {
    lock(world);
    return unused;
}

static void *enter_world(void *unused) {
    reach_step(1);
    lock(world);
    return unused;
}

void shut_down(void) {
    join(spawn(stop_world));
    spawn(enter_world);
    await_blocked(1);
}
