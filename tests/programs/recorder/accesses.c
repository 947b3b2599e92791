/* Seeded runs of reads and writes, with the patterns that the recorder joins and filters.
 * Usage: accesses random_runs|long_runs SEED, accesses scatter PASSES, accesses hidden_races 1 */
#include "scenes.h"

#include <sched.h>
#include <stdint.h>

enum {
    BYTES = 1024,
    RUNS = 1500,
    LONGEST_RUN = 24,
    /* Addresses this far apart compete for a place in the filter. */
    RIVAL_DISTANCE = 4 << 20,
    CELLS = 1 << 16,
    CELL_STEP = 40503,
};

typedef uint16_t __attribute__((aligned(1))) loose16;
typedef uint64_t __attribute__((aligned(1))) loose64;

MUTEX(fence);
static _Alignas(64) uint8_t memory[RIVAL_DISTANCE + BYTES];
static volatile uint32_t cells[CELLS];

#define ACCESS(place, writes) ((writes) ? (void)(*(place) = 1) : (void)*(place))

static void access_one(uint8_t *place, unsigned width, unsigned writes) {
    if (width == 1)
        ACCESS((volatile uint8_t *)place, writes);
    else if (width == 2)
        ACCESS((volatile loose16 *)place, writes);
    else if (width == 8)
        ACCESS((volatile loose64 *)place, writes);
    else if (writes)
        memset(place, 1, width);
    else
        require(memchr(place, 2, width) == NULL);
}

/* Touches each of the first `count` cells of a fixed shuffle. */
static void touch_cells(unsigned count, unsigned writes) {
    for (unsigned i = 0; i < count; i++)
        ACCESS(&cells[i * CELL_STEP % CELLS], writes);
}

static void make_runs(unsigned runs_per_segment, unsigned cells_midway) {
    static const unsigned widths[] = {1, 2, 8, 8, 100};
    unsigned seed = (unsigned)scene_count;
    printf("%p\n", (void *)memory);
    for (int run = 0; run < RUNS; run++) {
        unsigned choice = (unsigned)rand_r(&seed), width = widths[choice % 5];
        unsigned strides[] = {0, 1, width, width, 2 * width, BYTES - 100 - width};
        unsigned stride = strides[choice / 5 % 6], offset = (unsigned)rand_r(&seed);
        for (int left = rand_r(&seed) % LONGEST_RUN; left >= 0; left--, offset += stride)
            access_one(memory + offset % (BYTES - 100), width, choice / 30 % 2);
        if (choice / 60 % 8 == 0)
            access_one(memory + RIVAL_DISTANCE + offset % (BYTES - 100), 8, choice / 30 % 2);
        if (run == RUNS / 2)
            touch_cells(cells_midway, 0);
        if (choice / 480 % runs_per_segment == 0) {
            lock(fence);
            unlock(fence);
        }
    }
}

static void random_runs(void) {
    make_runs(16, 0);
}

static void long_runs(void) {
    make_runs(200, CELLS);
}

static void scatter(void) {
    for (long pass = 0; pass < scene_count; pass++) {
        touch_cells(CELLS, 0);
        touch_cells(CELLS, 1);
    }
}

static volatile int written_after_reads, read_after_unlock, guarded, only_read;
static volatile int swept[BYTES], interleaved[BYTES];
static int first_is_done;

/* Each race is on an access that looks like a repeat, or that a range swallows. */
static void *go_first(void *unused) {
    lock(fence);
    for (int round = 0; round < 3; round++) {
        touch_cells(BYTES, 0);
        read_after_unlock = read_after_unlock + 1;
        guarded = guarded + 1;
    }
    unlock(fence);
    for (int round = 0; round < 3; round++) {
        touch_cells(BYTES, 0);
        (void)(read_after_unlock + written_after_reads + only_read);
    }
    written_after_reads = 1;
    for (int i = 0; i < BYTES; i++)
        swept[i] = i;
    for (int i = 0; i < BYTES; i += 2)
        interleaved[i] = i;
    __atomic_store_n(&first_is_done, 1, __ATOMIC_RELAXED);
    return unused;
}

static void hidden_races(void) {
    pthread_t first;
    require(pthread_create(&first, NULL, go_first, NULL) == 0);
    while (!__atomic_load_n(&first_is_done, __ATOMIC_RELAXED))
        sched_yield();
    lock(fence);
    read_after_unlock = 0;
    guarded = 0;
    unlock(fence);
    (void)written_after_reads;
    (void)only_read;
    (void)swept[BYTES - 1];
    for (int i = 1; i < BYTES; i += 2)
        interleaved[i] = i;
    pthread_join(first, NULL);
}

SCENES(SCENE(random_runs), SCENE(long_runs), SCENE(scatter), SCENE(hidden_races))
