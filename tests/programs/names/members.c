/* Each marked line races, or takes a lock, on what the mark says. */
#include "../../cases/order.h"

#include <pthread.h>

struct stats {
    int hits, misses;
};

struct conn {
    long descriptor;
    struct stats stats;
    pthread_mutex_t lock;
};

struct message {
    size_t length;
    short parts[];
};

static struct stats totals;

struct {
    long total;
    struct {
        struct stats cells[2][3];
    };
    unsigned ready : 1;
} table;

static pthread_mutex_t forks[3];
struct conn *pool;
struct message *message;
long *sums;

struct job {
    struct conn *first, *second;
    void *untyped;
    struct stats *on_stack;
    int turn;
};

static __attribute__((noinline)) void *some_bytes(size_t size) {
    return calloc(1, size);
}

static struct conn *open_conn(void) {
    struct conn *made = calloc(1, sizeof *made);
    pthread_mutex_init(&made->lock, NULL);
    return made;
}

static __attribute__((noinline)) void add(int *counter) {
    ++*counter; // names: pool[2].stats.misses
}

static void nest(pthread_mutex_t *outer, pthread_mutex_t *inner) {
    pthread_mutex_lock(outer);
    pthread_mutex_lock(inner);
    pthread_mutex_unlock(inner);
    pthread_mutex_unlock(outer);
}

static void *work(void *argument) {
    const struct job *job = argument;
    struct conn *conn = job->first, *other = job->untyped;
    struct stats *counts = job->on_stack;
    int turn = job->turn;
    await_step(turn);
    table.cells[1][2].misses++; // names: table.cells[1][2].misses
    table.ready = 1;            // names: table+56
    totals.misses++;            // names: totals.misses
    conn->stats.hits++;         // names: conn->stats.hits
    add(&pool[2].stats.misses);
    message->parts[5]++;                     // names: message->parts[5]
    sums[3] += conn->descriptor;             // names: sums[3]
    other->stats.misses = other->stats.hits; // names: other->stats.misses
    counts->misses++;                        // names: counts->misses
    nest(&forks[1 + turn], &forks[2 - turn]);
    nest(&pool[turn].lock, &pool[1 - turn].lock);
    nest(turn ? &conn->lock : &job->second->lock, turn ? &job->second->lock : &conn->lock);
    reach_step(turn + 1);
    return NULL;
}

int main(void) {
    struct stats local = {0};
    pool = calloc(4, sizeof *pool);
    message = calloc(1, 2 * sizeof *message + 8);
    sums = calloc(8, sizeof *sums);
    struct job jobs[2] = {{open_conn(), open_conn(), some_bytes(sizeof *pool), &local, 0}};
    jobs[1] = jobs[0];
    jobs[1].turn = 1;
    pthread_t threads[2];
    for (int i = 0; i < 2; i++)
        pthread_create(&threads[i], NULL, work, &jobs[i]);
    for (int i = 0; i < 2; i++)
        pthread_join(threads[i], NULL);
    pthread_mutex_t on_stack;
    pthread_mutex_init(&on_stack, NULL);
    pthread_mutex_lock(&on_stack);
    pthread_mutex_unlock(&on_stack);
}
