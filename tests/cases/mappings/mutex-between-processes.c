/* expect: none */
/* twin: data-race */
/* Parent and child count under a process-shared mutex, which the twin's child leaves out. */
#define _GNU_SOURCE
#include "shared.h"

static struct {
    pthread_mutex_t mutex;
    int served;
} * board;

static void child(void) {
    await_step(1);
    if (!twin())
        lock(board->mutex);
    board->served++; /* data-race */
    if (!twin())
        unlock(board->mutex);
}

int main(void) {
    board = map_shared(-1, PAGE, 0);
    init_shared_mutex(&board->mutex);
    lock(board->mutex);
    pid_t other = in_child(child);
    board->served++; /* data-race */
    unlock(board->mutex);
    reach_step(1);
    reap(other);
    return board->served != 2;
}
