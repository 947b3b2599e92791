/* What it costs to put synchronisation events in order: threads take and release random mutexes,
 * and stamp both steps in one of several ways. Prints CPU nanoseconds per pair.
 * Usage: stamps [THREADS [LOCKS]] */
#include "bench/workloads/workload.h"

#include <time.h>
#include <x86intrin.h>

enum { PAIRS = 3000000, CLOCKS = 4096 };

enum method { NONE, COUNTER, OBJECT_CLOCK, TIME_STAMP, METHOD_COUNT };

static const char *const method_names[] = {"no stamp", "one counter", "a clock per object",
                                           "rdtscp"};

static struct lock { _Alignas(64) pthread_mutex_t mutex; } * locks;

/* A recorder cannot add a field to a mutex, so the clocks are in a table of their own. */
static struct { _Alignas(64) uint64_t time; } counter, clocks[CLOCKS];

static long lock_count;
static enum method method;

static uint64_t stamp(size_t lock, uint64_t previous) {
    unsigned processor;
    if (method == COUNTER)
        return __atomic_fetch_add(&counter.time, 1, __ATOMIC_SEQ_CST);
    if (method == TIME_STAMP)
        return __rdtscp(&processor);
    if (method == NONE)
        return previous;
    uint64_t *clock = &clocks[lock % CLOCKS].time, seen = __atomic_load_n(clock, __ATOMIC_RELAXED);
    uint64_t next = (seen > previous ? seen : previous) + 1;
    __atomic_store_n(clock, next, __ATOMIC_RELAXED);
    return next;
}

static void *take_locks(void *index) {
    uint64_t random = random_seed((long)index);
    volatile uint64_t last = 0;
    for (long i = 0; i < PAIRS; i++) {
        random = next_random(random);
        size_t lock = (uint32_t)random * (uint64_t)lock_count >> 32;
        pthread_mutex_lock(&locks[lock].mutex);
        last = stamp(lock, stamp(lock, last));
        pthread_mutex_unlock(&locks[lock].mutex);
    }
    return NULL;
}

int main(int argc, char **argv) {
    long threads = size_argument(argc, argv, 1, 4);
    lock_count = size_argument(argc, argv, 2, 256);
    locks = aligned_alloc(sizeof *locks, (size_t)lock_count * sizeof *locks);
    require(locks != NULL, "aligned_alloc");
    for (long i = 0; i < lock_count; i++)
        pthread_mutex_init(&locks[i].mutex, NULL);
    for (method = NONE; method < METHOD_COUNT; method++) {
        clock_t start = clock();
        run_threads(threads, take_locks);
        double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
        printf("%-20s %5.1f\n", method_names[method], seconds * 1e9 / PAIRS / (double)threads);
    }
    return 0;
}
