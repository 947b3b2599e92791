/* Writes a random, well-formed STD trace of about so many events: 8 threads that take turns often,
 * 16 locks nested in ascending order, and 1000 variables that each have a guard. One access in a
 * thousand ignores its guard. Equal arguments give equal bytes.
 * Usage: generate EVENTS */
#include "support/hash.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

enum { THREADS = 8, LOCKS = 16, VARIABLES = 1000, DEPTH = 3, SITES = 50 };

/* Chances, in thousandths. */
enum { SWITCH = 200, ACQUIRE = 150, RELEASE = 250, WRITE = 400, RACE = 1 };

enum operation { OP_READ, OP_WRITE, OP_ACQUIRE, OP_RELEASE, OP_FORK, OP_JOIN };

static struct thread { unsigned held[DEPTH], depth; } threads[THREADS];

static bool taken[LOCKS];
static uint64_t draws, written;

static unsigned below(unsigned end) {
    return (unsigned)(hash_number(++draws) % end);
}

static void put(unsigned thread, enum operation operation, unsigned operand) {
    static const char *const starts[] = {"r(V", "w(V", "acq(L", "rel(L", "fork(T", "join(T"};
    printf("T%u|%s%u)|%u\n", thread, starts[operation], operand,
           100 * (operation + 1) + below(SITES));
    written++;
}

static void try_acquire(unsigned number) {
    struct thread *thread = &threads[number];
    unsigned lock = below(LOCKS);
    if (taken[lock] || thread->depth == DEPTH ||
        (thread->depth > 0 && lock < thread->held[thread->depth - 1]))
        return;
    taken[lock] = true;
    thread->held[thread->depth++] = lock;
    put(number, OP_ACQUIRE, lock);
}

static void release(unsigned number) {
    unsigned lock = threads[number].held[--threads[number].depth];
    taken[lock] = false;
    put(number, OP_RELEASE, lock);
}

/* A thread that holds no lock uses a variable of its own. */
static void use_variable(unsigned number) {
    const struct thread *thread = &threads[number];
    unsigned variable = VARIABLES + number;
    if (below(1000) < RACE) {
        variable = below(VARIABLES);
    } else if (thread->depth > 0) {
        unsigned guard = thread->held[below(thread->depth)];
        variable = guard + LOCKS * below((VARIABLES - guard + LOCKS - 1) / LOCKS);
    }
    put(number, below(1000) < WRITE ? OP_WRITE : OP_READ, variable);
}

int main(int argc, char **argv) {
    uint64_t events = argc == 2 ? strtoull(argv[1], NULL, 10) : 0;
    if (events == 0) {
        fputs("usage: generate EVENTS\n", stderr);
        return 2;
    }
    for (unsigned child = 1; child < THREADS; child++)
        put(0, OP_FORK, child);
    for (unsigned thread = 0; written < events;) {
        if (below(1000) < SWITCH)
            thread = below(THREADS);
        unsigned roll = below(1000);
        if (roll < ACQUIRE)
            try_acquire(thread);
        else if (roll < ACQUIRE + RELEASE && threads[thread].depth > 0)
            release(thread);
        else
            use_variable(thread);
    }
    for (unsigned thread = 0; thread < THREADS; thread++) {
        while (threads[thread].depth > 0)
            release(thread);
        if (thread > 0)
            put(0, OP_JOIN, thread);
    }
    return fflush(stdout) != 0;
}
