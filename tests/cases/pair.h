/* For a case that holds its own twin. Its second line gives the verdict when TWIN is set in the
 * environment. */
#ifndef PAIR_H
#define PAIR_H

#include "case.h"

#include <stdbool.h>

static inline void check(bool condition) {
    if (!condition)
        abort();
}

static inline bool twin(void) {
    return getenv("TWIN") != NULL;
}

/* Runs `first` on a thread of its own beside `second`. */
static inline void side_by_side(void *(*first)(void *), void *(*second)(void *)) {
    pthread_t other = spawn(first);
    second(NULL);
    join(other);
}

#endif
