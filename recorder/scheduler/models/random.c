/* The program's random bytes come from the seed, apart from the strategy's. */
#include "recorder/scheduler/models/model.h"

#include <sys/random.h>
#include <unistd.h>

static size_t fill(void *bytes, size_t size) {
    for (size_t i = 0; i < size; i++)
        ((uint8_t *)bytes)[i] = (uint8_t)hash_combine(run->plan.seed, state->random_bytes++);
    return size;
}

MODEL(ssize_t, getrandom, ((void *)bytes, (size_t)size, (unsigned)flags), fill(bytes, size))
MODEL(int, getentropy, ((void *)bytes, (size_t)size), (fill(bytes, size), 0))
