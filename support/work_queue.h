/* A ring of slots with a job in each, which other threads work on ahead of the queue's one user.
 * The user keeps the slots' contents, and gets the jobs back in the order in which they came. */
#ifndef SNARL_SUPPORT_WORK_QUEUE_H
#define SNARL_SUPPORT_WORK_QUEUE_H

#include <stdbool.h>
#include <stddef.h>

struct work {
    /* `ahead` is false if the user does the job itself because it needs the result now. */
    void (*do_job)(void *context, size_t slot, bool ahead);
    void (*end_worker)(void); /* the last call in each worker's thread, or NULL */
    void *context;
    size_t slots;
    size_t workers;
    bool is_serial; /* there is one worker, and the user never does a job beside it */
};

struct work_queue;

/* The user does all jobs until work_queue_start(), and also after it if no thread can start. */
struct work_queue *work_queue_new(struct work work);
/* It may be called again. */
void work_queue_start(struct work_queue *queue);
/* Jobs that have not begun are dropped. */
void work_queue_clear(struct work_queue *queue);
void work_queue_free(struct work_queue *queue);

size_t work_queue_count(const struct work_queue *queue);
bool work_queue_is_full(const struct work_queue *queue);

/* The slot to fill in before work_queue_push(). The queue must not be full. */
size_t work_queue_back(const struct work_queue *queue);
void work_queue_push(struct work_queue *queue);

/* The slot of the oldest job, once that is done; there must be one. It stays until it is popped. */
size_t work_queue_front(struct work_queue *queue);
void work_queue_pop(struct work_queue *queue);

#endif
