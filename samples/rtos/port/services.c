#include "kernel.h"
#include "rtos.h"

#include <snarl.h>

/* Whether `condition` holds, after waiting for it as long as the call may. */
#define AWAIT(call, condition)                                                                     \
    ({                                                                                             \
        while (!(condition) && kernel_wait(&(call))) {                                             \
        }                                                                                          \
        (condition);                                                                               \
    })

void rtos_queue_init(struct rtos_queue *queue, void **slots, size_t capacity) {
    *queue = (struct rtos_queue){.slots = slots, .capacity = capacity};
}

bool rtos_queue_send(struct rtos_queue *queue, void *message, int timeout) {
    struct kernel_call call = kernel_enter(timeout);
    bool sent = AWAIT(call, queue->count < queue->capacity);
    if (sent) {
        size_t slot = (queue->first + queue->count++) % queue->capacity;
        queue->slots[slot] = message;
        snarl_send(queue, slot);
    }
    kernel_leave();
    return sent;
}

bool rtos_queue_receive(struct rtos_queue *queue, void **message, int timeout) {
    struct kernel_call call = kernel_enter(timeout);
    bool received = AWAIT(call, queue->count > 0);
    if (received) {
        snarl_receive(queue, queue->first);
        *message = queue->slots[queue->first];
        queue->first = (queue->first + 1) % queue->capacity;
        queue->count--;
    }
    kernel_leave();
    return received;
}

/* Each flag is a message of its own. */
void rtos_events_set(struct rtos_events *events, uint32_t flags) {
    kernel_enter(RTOS_NO_WAIT);
    events->flags |= flags;
    for (uint32_t left = flags; left != 0; left &= left - 1)
        snarl_send(events, left & -left);
    kernel_leave();
}

uint32_t rtos_events_wait(struct rtos_events *events, uint32_t wanted, int timeout) {
    struct kernel_call call = kernel_enter(timeout);
    uint32_t flags = AWAIT(call, events->flags & wanted);
    events->flags &= ~flags;
    for (uint32_t left = flags; left != 0; left &= left - 1)
        snarl_receive(events, left & -left);
    kernel_leave();
    return flags;
}

void rtos_semaphore_give(struct rtos_semaphore *semaphore) {
    kernel_enter(RTOS_NO_WAIT);
    semaphore->count++;
    snarl_happens_before(semaphore);
    kernel_leave();
}

bool rtos_semaphore_take(struct rtos_semaphore *semaphore, int timeout) {
    struct kernel_call call = kernel_enter(timeout);
    bool taken = AWAIT(call, semaphore->count > 0);
    if (taken) {
        semaphore->count--;
        snarl_happens_after(semaphore);
    }
    kernel_leave();
    return taken;
}

bool rtos_mutex_lock(struct rtos_mutex *mutex, int timeout) {
    unsigned flags = timeout == RTOS_FOREVER   ? 0
                     : timeout == RTOS_NO_WAIT ? SNARL_TRY
                                               : SNARL_TIMED;
    struct kernel_call call = kernel_enter(timeout);
    snarl_lock_before(mutex, flags);
    bool taken = AWAIT(call, mutex->depth == 0 || pthread_equal(mutex->owner, pthread_self()));
    if (taken) {
        mutex->owner = pthread_self();
        mutex->depth++;
    }
    snarl_lock_after(mutex, taken ? flags : flags | SNARL_FAILED);
    kernel_leave();
    return taken;
}

void rtos_mutex_unlock(struct rtos_mutex *mutex) {
    kernel_enter(RTOS_NO_WAIT);
    snarl_unlock_before(mutex);
    if (mutex->depth > 0)
        mutex->depth--;
    snarl_unlock_after(mutex);
    kernel_leave();
}

static void add_free_block(struct rtos_partition *partition, void *block) {
    *(void **)block = partition->free_blocks;
    partition->free_blocks = block;
}

void rtos_partition_init(struct rtos_partition *partition, void *memory, size_t block_size,
                         size_t count) {
    *partition = (struct rtos_partition){.block_size = block_size};
    for (size_t i = 0; i < count; i++)
        add_free_block(partition, (char *)memory + i * block_size);
}

void *rtos_partition_get(struct rtos_partition *partition, int timeout) {
    struct kernel_call call = kernel_enter(timeout);
    void *block = AWAIT(call, partition->free_blocks);
    if (block != NULL) {
        partition->free_blocks = *(void **)block;
        snarl_pool_allocate(block, partition->block_size);
    }
    kernel_leave();
    return block;
}

void rtos_partition_put(struct rtos_partition *partition, void *block) {
    snarl_pool_free(block, partition->block_size);
    kernel_enter(RTOS_NO_WAIT);
    add_free_block(partition, block);
    kernel_leave();
}

static struct rtos_mutex interrupts_disabled;

void rtos_interrupts_disable(void) {
    rtos_mutex_lock(&interrupts_disabled, RTOS_FOREVER);
}

void rtos_interrupts_enable(void) {
    rtos_mutex_unlock(&interrupts_disabled);
}

void rtos_interrupt(void (*handler)(void)) {
    rtos_interrupts_disable();
    handler();
    rtos_interrupts_enable();
}
