#include "support/work_queue.h"

#include "support/vector.h"

#include <pthread.h>
#include <signal.h>
#include <stdint.h>

struct work_queue {
    struct work work;
    /* A sleeper is woken only once it has so many jobs or results, which saves most switches. */
    size_t batch;
    bool has_started;
    VECTOR(pthread_t) workers;

    pthread_mutex_t mutex; /* guards the rest, though the user may read what only it changes */
    pthread_cond_t has_jobs, has_results;
    uint64_t popped, claimed, pushed; /* running counts, in ascending order */
    uint64_t awaited;                 /* the user sleeps until this job or a later one is done */
    bool stopping;
    bool is_busy[]; /* by slot */
};

/* Holds the mutex before and after. */
static void do_next_job(struct work_queue *queue, bool ahead) {
    uint64_t job = queue->claimed++;
    size_t slot = job % queue->work.slots;
    queue->is_busy[slot] = true;
    pthread_mutex_unlock(&queue->mutex);
    queue->work.do_job(queue->work.context, slot, ahead);
    pthread_mutex_lock(&queue->mutex);
    queue->is_busy[slot] = false;
    if (job >= queue->awaited)
        pthread_cond_signal(&queue->has_results);
}

static void *run_worker(void *argument) {
    struct work_queue *queue = argument;
    pthread_mutex_lock(&queue->mutex);
    while (!queue->stopping) {
        if (queue->claimed < queue->pushed)
            do_next_job(queue, true);
        else
            pthread_cond_wait(&queue->has_jobs, &queue->mutex);
    }
    pthread_mutex_unlock(&queue->mutex);
    if (queue->work.end_worker != NULL)
        queue->work.end_worker();
    return NULL;
}

struct work_queue *work_queue_new(struct work work) {
    struct work_queue *queue = allocate(1, sizeof *queue + work.slots * sizeof *queue->is_busy);
    queue->work = work;
    queue->batch = work.is_serial ? (work.slots + 1) / 2 : 1;
    pthread_mutex_init(&queue->mutex, NULL);
    pthread_cond_init(&queue->has_jobs, NULL);
    pthread_cond_init(&queue->has_results, NULL);
    return queue;
}

/* Signals are for the user's thread. */
void work_queue_start(struct work_queue *queue) {
    if (queue->has_started)
        return;
    queue->has_started = true;
    sigset_t all, old;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &old);
    for (pthread_t worker; queue->workers.count < queue->work.workers &&
                           pthread_create(&worker, NULL, run_worker, queue) == 0;)
        vector_push(&queue->workers, worker);
    pthread_sigmask(SIG_SETMASK, &old, NULL);
}

void work_queue_clear(struct work_queue *queue) {
    pthread_mutex_lock(&queue->mutex);
    queue->popped = queue->pushed = queue->claimed;
    queue->awaited = 0;
    for (size_t slot = 0; slot < queue->work.slots; slot++)
        while (queue->is_busy[slot])
            pthread_cond_wait(&queue->has_results, &queue->mutex);
    pthread_mutex_unlock(&queue->mutex);
}

void work_queue_free(struct work_queue *queue) {
    pthread_mutex_lock(&queue->mutex);
    queue->stopping = true;
    pthread_cond_broadcast(&queue->has_jobs);
    pthread_mutex_unlock(&queue->mutex);
    vector_each (worker, &queue->workers)
        pthread_join(*worker, NULL);
    vector_free(&queue->workers);
    pthread_cond_destroy(&queue->has_jobs);
    pthread_cond_destroy(&queue->has_results);
    pthread_mutex_destroy(&queue->mutex);
    deallocate(queue);
}

size_t work_queue_count(const struct work_queue *queue) {
    return queue->pushed - queue->popped;
}

bool work_queue_is_full(const struct work_queue *queue) {
    return work_queue_count(queue) == queue->work.slots;
}

size_t work_queue_back(const struct work_queue *queue) {
    return queue->pushed % queue->work.slots;
}

void work_queue_push(struct work_queue *queue) {
    pthread_mutex_lock(&queue->mutex);
    if (++queue->pushed - queue->claimed >= queue->batch)
        pthread_cond_signal(&queue->has_jobs);
    pthread_mutex_unlock(&queue->mutex);
}

size_t work_queue_front(struct work_queue *queue) {
    size_t slot = queue->popped % queue->work.slots, count = work_queue_count(queue);
    bool helps = !queue->work.is_serial || queue->workers.count == 0;
    pthread_mutex_lock(&queue->mutex);
    queue->awaited = queue->popped + (count < queue->batch ? count : queue->batch) - 1;
    while (queue->claimed == queue->popped || queue->is_busy[slot]) {
        if (helps && queue->claimed < queue->pushed) {
            do_next_job(queue, queue->claimed > queue->popped);
        } else {
            pthread_cond_signal(&queue->has_jobs);
            pthread_cond_wait(&queue->has_results, &queue->mutex);
        }
    }
    pthread_mutex_unlock(&queue->mutex);
    return slot;
}

void work_queue_pop(struct work_queue *queue) {
    queue->popped++;
}
