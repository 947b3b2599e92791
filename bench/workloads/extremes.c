/* Very many threads or locks, in one of the shapes of the table below. The same work can have one
 * bug, which the run does not hit: a pair of sites, one before the work and one in its middle.
 * Usage: extremes SHAPE SIZE [none|race|inversion] */
#include "workload.h"

#include <semaphore.h>
#include <stdbool.h>
#include <string.h>
#include <unistd.h>

enum { BATCH = 8, SHARERS = 2, NESTING_ROUNDS = 100, STACK_SIZE = 1 << 16 };
enum { HEAD_START_MICROSECONDS = 50000 };

struct counter {
    pthread_mutex_t lock;
    long value;
};

static long size;
static bool with_race, with_inversion;
static struct counter total = {PTHREAD_MUTEX_INITIALIZER, 0}, *counters;
static pthread_mutex_t other = PTHREAD_MUTEX_INITIALIZER;
static pthread_barrier_t barrier;
static sem_t finished;
static volatile long unguarded;

static void increment(struct counter *counter) {
    pthread_mutex_lock(&counter->lock);
    counter->value++;
    pthread_mutex_unlock(&counter->lock);
}

static void pass(pthread_mutex_t *outer, pthread_mutex_t *inner) {
    pthread_mutex_lock(outer);
    pthread_mutex_lock(inner);
    pthread_mutex_unlock(inner);
    pthread_mutex_unlock(outer);
}

/* Only a head start keeps this before the work. */
static void *early_half(void *unused) {
    unguarded = 1;
    pass(&total.lock, &other);
    return unused;
}

static void late_half(void) {
    if (with_inversion)
        pass(&other, &total.lock);
    else
        pass(&total.lock, &other);
    if (with_race)
        unguarded = 2;
}

static pthread_t start(void *(*body)(void *), long index, int detach_state) {
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    pthread_attr_setdetachstate(&attributes, detach_state);
    require(pthread_create(&thread, &attributes, body, (void *)index) == 0, "pthread_create");
    pthread_attr_destroy(&attributes);
    return thread;
}

static void start_and_join(long first, long count, void *(*body)(void *)) {
    pthread_t *threads = allocate((size_t)count, sizeof *threads);
    for (long i = 0; i < count; i++)
        threads[i] = start(body, first + i, PTHREAD_CREATE_JOINABLE);
    for (long i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
    free(threads);
}

static void *count_once(void *index) {
    if ((long)index == size / 2)
        late_half();
    increment(&total);
    return NULL;
}

static void joined(void) {
    for (long i = 0; i < size; i += BATCH)
        start_and_join(i, size - i < BATCH ? size - i : BATCH, count_once);
}

static void *count_and_post(void *index) {
    count_once(index);
    sem_post(&finished);
    return NULL;
}

static void detached(void) {
    sem_init(&finished, 0, 0);
    for (long i = 0; i < size + BATCH; i++) {
        if (i < size)
            start(count_and_post, i, PTHREAD_CREATE_DETACHED);
        if (i >= BATCH)
            sem_wait(&finished);
    }
}

static void *count_between_barriers(void *index) {
    pthread_barrier_wait(&barrier);
    count_once(index);
    pthread_barrier_wait(&barrier);
    return NULL;
}

static void live(void) {
    pthread_barrier_init(&barrier, NULL, (unsigned)size);
    start_and_join(0, size, count_between_barriers);
}

static void share_counters(void *(*body)(void *)) {
    counters = allocate((size_t)size, sizeof *counters);
    for (long i = 0; i < size; i++)
        pthread_mutex_init(&counters[i].lock, NULL);
    start_and_join(0, SHARERS, body);
    free(counters);
}

static void nest(long thread, long rounds, bool oldest_first) {
    for (long round = 0; round < rounds; round++) {
        for (long i = 0; i < size; i++) {
            pthread_mutex_lock(&counters[i].lock);
            counters[i].value++;
        }
        if (thread == 0 && round == rounds / 2)
            late_half();
        for (long i = 0; i < size; i++)
            pthread_mutex_unlock(&counters[oldest_first ? i : size - 1 - i].lock);
    }
}

static void *nest_as_stack(void *thread) {
    nest((long)thread, NESTING_ROUNDS, false);
    return NULL;
}

static void *nest_as_queue(void *thread) {
    nest((long)thread, NESTING_ROUNDS, true);
    return NULL;
}

static void *nest_once(void *thread) {
    nest((long)thread, 1, false);
    return NULL;
}

static void *visit_each(void *thread) {
    for (long i = 0; i < size; i++) {
        increment(&counters[i]);
        if (thread == 0 && i == size / 2)
            late_half();
    }
    return NULL;
}

static void held_stack(void) {
    share_counters(nest_as_stack);
}

static void held_queue(void) {
    share_counters(nest_as_queue);
}

static void held_once(void) {
    share_counters(nest_once);
}

static void distinct(void) {
    share_counters(visit_each);
}

static const struct {
    const char *name;
    void (*run)(void);
} shapes[] = {
    {"joined", joined},         /* short-lived threads, a few at a time */
    {"detached", detached},     /* the same, never joined */
    {"live", live},             /* threads that are all alive at once */
    {"held-stack", held_stack}, /* locks held at once, the newest released first */
    {"held-queue", held_queue}, /* the same, the oldest released first */
    {"held-once", held_once},   /* as held-stack, in a single round */
    {"distinct", distinct},     /* locks held one at a time */
};

int main(int argc, char **argv) {
    require(argc > 2, "usage: extremes SHAPE SIZE [none|race|inversion]");
    size = size_argument(argc, argv, 2, 0);
    with_race = argc > 3 && strcmp(argv[3], "race") == 0;
    with_inversion = argc > 3 && strcmp(argv[3], "inversion") == 0;
    size_t shape = 0;
    while (strcmp(shapes[shape].name, argv[1]) != 0)
        require(++shape < sizeof shapes / sizeof *shapes, "a known shape");

    pthread_t early = start(early_half, 0, PTHREAD_CREATE_JOINABLE);
    usleep(HEAD_START_MICROSECONDS);
    shapes[shape].run();
    pthread_join(early, NULL);
    printf("extremes: %s %ld\n", argv[1], size);
    return 0;
}
