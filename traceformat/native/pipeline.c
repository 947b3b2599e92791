#include "traceformat/native/pipeline.h"

#include <pthread.h>
#include <signal.h>

/* More workers than this decode faster than anything can consume. */
enum { WORKER_LIMIT = 3, SLOT_LIMIT = WORKER_LIMIT + 2 };

struct pipeline {
    pthread_mutex_t mutex;
    pthread_cond_t pushed_one, loaded_one;
    uint64_t popped, claimed, pushed; /* running counts, in ascending order */
    bool stopping;
    bool loading[SLOT_LIMIT];

    size_t slot_count, worker_count;
    struct chunk chunks[SLOT_LIMIT];
    pthread_t workers[WORKER_LIMIT];
};

/* Holds the mutex before and after. */
static void load_next(struct pipeline *pipeline, bool ahead) {
    size_t slot = pipeline->claimed++ % pipeline->slot_count;
    pipeline->loading[slot] = true;
    pthread_mutex_unlock(&pipeline->mutex);
    chunk_load(&pipeline->chunks[slot], ahead);
    pthread_mutex_lock(&pipeline->mutex);
    pipeline->loading[slot] = false;
    pthread_cond_signal(&pipeline->loaded_one);
}

static void *work(void *argument) {
    struct pipeline *pipeline = argument;
    pthread_mutex_lock(&pipeline->mutex);
    while (!pipeline->stopping) {
        if (pipeline->claimed < pipeline->pushed)
            load_next(pipeline, true);
        else
            pthread_cond_wait(&pipeline->pushed_one, &pipeline->mutex);
    }
    pthread_mutex_unlock(&pipeline->mutex);
    return NULL;
}

struct pipeline *pipeline_new(unsigned jobs) {
    struct pipeline *pipeline = allocate(1, sizeof *pipeline);
    pthread_mutex_init(&pipeline->mutex, NULL);
    pthread_cond_init(&pipeline->pushed_one, NULL);
    pthread_cond_init(&pipeline->loaded_one, NULL);

    /* Signals are for the calling thread. A worker that cannot start is done without. */
    sigset_t all, old;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &old);
    while (pipeline->worker_count + 1 < jobs && pipeline->worker_count < WORKER_LIMIT &&
           pthread_create(&pipeline->workers[pipeline->worker_count], NULL, work, pipeline) == 0)
        pipeline->worker_count++;
    pthread_sigmask(SIG_SETMASK, &old, NULL);
    pipeline->slot_count = pipeline->worker_count > 0 ? pipeline->worker_count + 2 : 1;
    return pipeline;
}

void pipeline_free(struct pipeline *pipeline) {
    pthread_mutex_lock(&pipeline->mutex);
    pipeline->stopping = true;
    pthread_cond_broadcast(&pipeline->pushed_one);
    pthread_mutex_unlock(&pipeline->mutex);
    for (size_t i = 0; i < pipeline->worker_count; i++)
        pthread_join(pipeline->workers[i], NULL);
    for (size_t i = 0; i < pipeline->slot_count; i++)
        chunk_free(&pipeline->chunks[i]);
    pthread_cond_destroy(&pipeline->pushed_one);
    pthread_cond_destroy(&pipeline->loaded_one);
    pthread_mutex_destroy(&pipeline->mutex);
    deallocate(pipeline);
}

struct chunk *pipeline_vacancy(struct pipeline *pipeline) {
    if (pipeline->pushed - pipeline->popped == pipeline->slot_count)
        return NULL;
    return &pipeline->chunks[pipeline->pushed % pipeline->slot_count];
}

void pipeline_push(struct pipeline *pipeline) {
    pthread_mutex_lock(&pipeline->mutex);
    pipeline->pushed++;
    pthread_cond_signal(&pipeline->pushed_one);
    pthread_mutex_unlock(&pipeline->mutex);
}

struct chunk *pipeline_front(struct pipeline *pipeline) {
    size_t slot = pipeline->popped % pipeline->slot_count;
    pthread_mutex_lock(&pipeline->mutex);
    if (pipeline->claimed == pipeline->popped)
        load_next(pipeline, false);
    while (pipeline->loading[slot]) {
        if (pipeline->claimed < pipeline->pushed)
            load_next(pipeline, true);
        else
            pthread_cond_wait(&pipeline->loaded_one, &pipeline->mutex);
    }
    pthread_mutex_unlock(&pipeline->mutex);
    return &pipeline->chunks[slot];
}

void pipeline_pop(struct pipeline *pipeline) {
    pipeline->popped++;
}

void pipeline_clear(struct pipeline *pipeline) {
    pthread_mutex_lock(&pipeline->mutex);
    pipeline->popped = pipeline->pushed = pipeline->claimed;
    for (size_t slot = 0; slot < pipeline->slot_count; slot++)
        while (pipeline->loading[slot])
            pthread_cond_wait(&pipeline->loaded_one, &pipeline->mutex);
    pthread_mutex_unlock(&pipeline->mutex);
}
