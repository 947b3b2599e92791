/* Conditions, barriers and futexes are queues of waiting threads, which the scheduler keeps in
 * place of the kernel. The one that has waited longest is woken first. */
#include "recorder/scheduler/models/locks.h"
#include "recorder/scheduler/turns.h"

#include <stdarg.h>
#include <unistd.h>

#define SHARED_QUEUE (UINT64_C(1) << 63)

/* How glibc's pthread_barrier_t begins. */
struct barrier {
    unsigned entered, round, count;
    int is_shared;
} __attribute__((may_alias));

/* Shared memory may have several addresses, which agree only within the page. */
static uint64_t queue_of(const void *object, bool is_shared) {
    return is_shared ? (uintptr_t)object % PAGE_BYTES | SHARED_QUEUE
                     : (uintptr_t)object + (uint64_t)self->process % INT16_MAX * ADDRESS_LIMIT;
}

static unsigned queue_length(uint64_t queue) {
    unsigned length = 0;
    actors_each (actor)
        length += actor->queue == queue;
    return length;
}

/* Returns how many it woke. A shared queue may be that of several objects, so all must look. */
static unsigned queue_wake(uint64_t queue, unsigned most) {
    unsigned woken = 0;
    for (; woken < most || (queue & SHARED_QUEUE); woken++) {
        struct actor *first = NULL;
        actors_each (actor)
            if (actor->queue == queue && (first == NULL || actor->ticket < first->ticket))
                first = actor;
        if (first == NULL)
            break;
        first->queue = 0;
        rouse(first);
    }
    return woken < most ? woken : most;
}

static void queue_leave(struct actor *const *actor) {
    (*actor)->queue = 0;
    (*actor)->is_on_condition = false;
}

/* `word`, unless NULL, ends the wait too when it changes: the kernel wakes some futexes itself. */
static int queue_wait(uint64_t queue, uint64_t deadline, unsigned flags, const uint32_t *word) {
    struct actor *const waiter CLEANUP(queue_leave) = self;
    waiter->queue = queue;
    waiter->ticket = ++state->tickets;
    uint32_t value = word != NULL ? *word : 0;
    int error =
        AWAIT(waiter->queue != queue || (word != NULL && *word != value), queue, deadline, flags);
    return waiter->queue != queue ? 0 : error;
}

static uint64_t condition_queue(const void *condition) {
    return queue_of(condition, ((const pthread_cond_t *)condition)->__data.__wrefs & 1);
}

struct relock {
    pthread_mutex_t *mutex;
    int *error;
};

/* Also runs when the thread is cancelled. */
static void relock(const struct relock *pending) {
    take_step((struct step){.caller = self->step.caller,
                            .stack = self->step.stack,
                            .object = (uintptr_t)pending->mutex,
                            .kind = TRACE_REQUEST,
                            .flags = TRACE_CONDITION});
    int error = mutex_take(pending->mutex, NULL);
    if (error != 0)
        *pending->error = error;
}

static int condition_wait(void *condition, void *mutex, const struct timespec *until) {
    int error = is_time(until) ? mutex_give(mutex) : EINVAL;
    if (error == 0) {
        const struct relock pending UNUSED CLEANUP(relock) = {mutex, &error};
        self->is_on_condition = true;
        error = queue_wait(condition_queue(condition), deadline_at(until), CANCELS, NULL);
    }
    return error;
}

static void condition_wake(const void *condition, unsigned most) {
    if (is_scheduled())
        queue_wake(condition_queue(condition), most);
}

static int barrier_wait(const struct barrier *barrier) {
    uint64_t queue = queue_of(barrier, barrier->is_shared);
    if (queue_length(queue) + 1 < barrier->count)
        return queue_wait(queue, NEVER, 0, NULL);
    queue_wake(queue, UINT_MAX);
    return PTHREAD_BARRIER_SERIAL_THREAD;
}

/* The arguments of the system call. */
struct futex_call {
    uint32_t *word;
    int operation;
    uint32_t value;
    const struct timespec *time;
};

static long futex_sleep(struct futex_call call, uint64_t queue) {
    if (!is_time(call.time))
        return with_errno(EINVAL);
    if (*call.word != call.value)
        return with_errno(EAGAIN);
    bool is_relative = (call.operation & FUTEX_CMD_MASK) == FUTEX_WAIT;
    return with_errno(queue_wait(queue, (is_relative ? deadline_in : deadline_at)(call.time),
                                 call.time != NULL ? NEVER_RESTARTS : INTERRUPTS, call.word));
}

/* A wake reaches the kernel too, where threads from outside wait. Those who would be moved to
 * another futex are woken instead, as is always allowed. */
static long call_futex(const long *words, uintptr_t caller) {
    struct futex_call call = {(void *)words[0], (int)words[1], (uint32_t)words[2],
                              (void *)words[3]};
    uint64_t queue = queue_of(call.word, !(call.operation & FUTEX_PRIVATE_FLAG));
    int command = call.operation & FUTEX_CMD_MASK;
    take_step(
        (struct step){.caller = caller, .object = (uintptr_t)call.word, .kind = TRACE_SIGNAL});
    if (command == FUTEX_WAIT || command == FUTEX_WAIT_BITSET)
        return futex_sleep(call, queue);
    long result =
        REAL(syscall)(SYS_futex, words[0], words[1], words[2], words[3], words[4], words[5]);
    if (result < 0)
        return result;
    if (command == FUTEX_WAKE_OP)
        queue_wake(queue_of((void *)words[4], queue & SHARED_QUEUE), UINT_MAX);
    return result + queue_wake(queue, command == FUTEX_WAKE ? call.value : UINT_MAX);
}

EXPORT long syscall(long number, ...) {
    long words[6];
    va_list arguments;
    va_start(arguments, number);
    for (size_t i = 0; i < 6; i++)
        words[i] = va_arg(arguments, long);
    va_end(arguments);
    if (number == SYS_futex && is_scheduled())
        return call_futex(words, CALLER);
    if (number == SYS_io_uring_enter || number == SYS_io_submit)
        expect_outside();
    return REAL(syscall)(number, words[0], words[1], words[2], words[3], words[4], words[5]);
}

#include "recorder/scheduler/models/queues.def"
