/* Seeded runs of reads and writes, with the patterns that the recorder joins and filters.
 * Usage: accesses random_runs SEED */
#include "scenes.h"

#include <stdint.h>

enum { BYTES = 1024, RUNS = 1500, LONGEST_RUN = 24 };

typedef uint16_t __attribute__((aligned(1))) loose16;
typedef uint64_t __attribute__((aligned(1))) loose64;

MUTEX(fence);
static _Alignas(64) uint8_t memory[BYTES];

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

static void random_runs(void) {
    static const unsigned widths[] = {1, 2, 8, 8, 100};
    unsigned seed = (unsigned)scene_count;
    printf("%p\n", (void *)memory);
    for (int run = 0; run < RUNS; run++) {
        unsigned choice = (unsigned)rand_r(&seed), width = widths[choice % 5];
        unsigned strides[] = {0, 1, width, width, 2 * width, BYTES - 100 - width};
        unsigned stride = strides[choice / 5 % 6], offset = (unsigned)rand_r(&seed);
        for (int left = rand_r(&seed) % LONGEST_RUN; left >= 0; left--, offset += stride)
            access_one(memory + offset % (BYTES - 100), width, choice / 30 % 2);
        if (choice / 60 % 16 == 0) {
            lock(fence);
            unlock(fence);
        }
    }
}

SCENES(SCENE(random_runs))
