/* A small RTOS on POSIX threads, for running firmware under snarl. It tells snarl what each service
 * promises and hides how it is done. Objects belong to the caller; a zeroed one is ready unless it
 * has an init function. */
#ifndef RTOS_H
#define RTOS_H

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Time-outs are in ticks of a millisecond. */
#define RTOS_NO_WAIT 0
#define RTOS_FOREVER (-1)

struct rtos_task {
    const char *name;
    int priority; /* not used: all tasks run at once, so priorities protect nothing */
    void (*entry)(void);

    pthread_t thread;
    bool in_kernel, ended, suspended, resumed;
};

void rtos_task_start(struct rtos_task *task);
void rtos_task_join(struct rtos_task *task);
/* Returns once the task has stopped, which it does at its next call of the RTOS. The caller comes
 * after all that the task did, and the task goes on after whoever resumes it. */
void rtos_task_suspend(struct rtos_task *task);
void rtos_task_resume(struct rtos_task *task);
void rtos_delay(int ticks);

/* A receiver comes after the sender of the message that it gets. */
struct rtos_queue {
    void **slots;
    size_t capacity, first, count;
};

void rtos_queue_init(struct rtos_queue *queue, void **slots, size_t capacity);
bool rtos_queue_send(struct rtos_queue *queue, void *message, int timeout);
bool rtos_queue_receive(struct rtos_queue *queue, void **message, int timeout);

/* A waiter comes after those who set the flags that it gets. */
struct rtos_events {
    uint32_t flags;
};

void rtos_events_set(struct rtos_events *events, uint32_t flags);
/* Clears and returns those of `wanted` that are set; 0 after the time-out. */
uint32_t rtos_events_wait(struct rtos_events *events, uint32_t wanted, int timeout);

/* For signalling: a take comes after the gives so far. */
struct rtos_semaphore {
    unsigned count;
};

void rtos_semaphore_give(struct rtos_semaphore *semaphore);
bool rtos_semaphore_take(struct rtos_semaphore *semaphore, int timeout);

/* For exclusion: recursive, and checked for deadlocks. */
struct rtos_mutex {
    pthread_t owner;
    unsigned depth;
};

bool rtos_mutex_lock(struct rtos_mutex *mutex, int timeout);
void rtos_mutex_unlock(struct rtos_mutex *mutex);

/* Blocks of one size, which must hold a pointer. A block has no history when it is handed out. */
struct rtos_partition {
    void *free_blocks;
    size_t block_size;
};

void rtos_partition_init(struct rtos_partition *partition, void *memory, size_t block_size,
                         size_t count);
/* NULL after the time-out. */
void *rtos_partition_get(struct rtos_partition *partition, int timeout);
void rtos_partition_put(struct rtos_partition *partition, void *block);

/* Disabling interrupts takes one recursive lock, which handlers hold while they run. */
void rtos_interrupts_disable(void);
void rtos_interrupts_enable(void);
/* For the thread that plays the hardware. */
void rtos_interrupt(void (*handler)(void));

#endif
