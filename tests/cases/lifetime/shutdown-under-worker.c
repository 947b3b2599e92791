/* expect: use-after-free */
/* twin: none */
/* A worker sums a table under a read lock, and shutdown frees it under the write lock. The twin
 * sets a flag that the worker tests. */
#include "../case.h"

enum { ROUNDS = 50, ENTRIES = 100 };

RWLOCK(state);
static long *table;
static bool is_closed;
static volatile long total;

static void *worker(void *arg) {
    for (int round = 0; round < ROUNDS; round++) {
        long sum = 0;
        rdlock(state);
        for (int i = 0; !is_closed && i < ENTRIES; i++)
            sum += table[i]; /* use-after-free */
        rwunlock(state);
        total = sum;
    }
    reach_step(1);
    return arg;
}

int main(void) {
    bool tells = getenv("TWIN") != NULL;
    table = calloc(ENTRIES, sizeof *table);
    pthread_t thread = spawn(worker);
    await_step(1);
    wrlock(state);
    if (tells)
        *(volatile bool *)&is_closed = true;
    free(table); /* use-after-free */
    rwunlock(state);
    join(thread);
    return 0;
}
