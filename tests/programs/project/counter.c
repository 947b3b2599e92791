/* The library of a small project that each build system builds. */
#include "counter.h"

static volatile int count;

int counter_add(void) {
    return ++count;
}
