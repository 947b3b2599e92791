/* Buffers go from a pool through two queues and back, so each is filled, passed on untouched, and
 * checked by different threads, again and again. */
#ifndef POOL_H
#define POOL_H

#include "../case.h"

#include <string.h>

#ifndef ROUNDS
#define ROUNDS 200
#endif

enum { BUFFERS = 8, BUFFER_SIZE = 100, THREADS_PER_STAGE = 3 };

static struct queue {
    pthread_mutex_t mutex;
    pthread_cond_t filled;
    char *slots[BUFFERS];
    unsigned head, count;
} queues[3];

static struct queue *const pool = &queues[0], *const full = &queues[1], *const passed = &queues[2];

static void put(struct queue *queue, char *buffer) {
    lock(queue->mutex);
    queue->slots[(queue->head + queue->count++) % BUFFERS] = buffer;
    pthread_cond_signal(&queue->filled);
    unlock(queue->mutex);
}

static char *take(struct queue *queue) {
    lock(queue->mutex);
    while (queue->count == 0)
        pthread_cond_wait(&queue->filled, &queue->mutex);
    char *buffer = queue->slots[queue->head++ % BUFFERS];
    queue->count--;
    unlock(queue->mutex);
    return buffer;
}

static void *fill(void *arg) {
    for (int i = 0; i < ROUNDS; i++)
        put(full, memset(take(pool), 1 + i % 100, BUFFER_SIZE)); /* data-race */
    return arg;
}

static void *pass_on(void *arg) {
    for (int i = 0; i < ROUNDS; i++)
        put(passed, take(full));
    return arg;
}

static void run_stages(void *(*check)(void *)) {
    static char buffers[BUFFERS][BUFFER_SIZE];
    void *(*stages[])(void *) = {fill, pass_on, check};
    for (int i = 0; i < 3; i++) {
        pthread_mutex_init(&queues[i].mutex, NULL);
        pthread_cond_init(&queues[i].filled, NULL);
    }
    for (int i = 0; i < BUFFERS; i++)
        put(pool, buffers[i]);
    pthread_t threads[3 * THREADS_PER_STAGE];
    for (int i = 0; i < 3 * THREADS_PER_STAGE; i++)
        threads[i] = spawn(stages[i % 3]);
    for (int i = 0; i < 3 * THREADS_PER_STAGE; i++)
        join(threads[i]);
}

#endif
