/* Workers, and the code that starts, feeds and stops them. */
#include "bugs.h"

#include <time.h>

MUTEX(mutex);
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int rounds, stored;

/* Both ends of a buffer wait on one condition, so a signal may wake the wrong end. */
static void move_items(int blocks_at, int step) {
    for (int i = 0; i < 2; i++)
        LOCKED (mutex) {
            while (stored == blocks_at)
                pthread_cond_wait(&changed, &mutex);
            stored += step;
            pthread_cond_signal(&changed);
        }
}

static void produce(void) {
    move_items(2, 1);
}

static void consume(void) {
    move_items(0, -1);
}

void bounded_buffer_bug(int size) {
    for (int i = 0; i < size / 2; i++) {
        start(1, produce);
        start(1, consume);
    }
}

/* The queue is torn down once its last block is through, while its workers may still look at it. */
static struct queue {
    pthread_mutex_t mutex;
    int waiting;
} *volatile queue;
static atomic_int blocks_done;

static void compress_blocks(void) {
    for (bool has_block = true; has_block;) {
        LOCKED (queue->mutex) {
            has_block = queue->waiting > 0;
            queue->waiting -= has_block;
        }
        blocks_done += has_block;
    }
}

void early_teardown_bug(int size) {
    static struct queue only = {PTHREAD_MUTEX_INITIALIZER, 4};
    int blocks = only.waiting;
    queue = &only;
    start(size - 1, compress_blocks);
    do
        nanosleep(&(struct timespec){.tv_nsec = 50000000}, NULL);
    while (blocks_done < blocks);
    queue = NULL;
}

/* An interrupt saves each worker's position and their total, which they change one by one. */
static volatile int positions[2], total, next_worker;

static void download(void) {
    int worker = 0;
    LOCKED (mutex)
        worker = next_worker++;
    for (int i = 0; i < rounds; i++) {
        positions[worker]++;
        LOCKED (mutex)
            total++;
    }
}

static void save_progress(void) {
    LOCKED (mutex)
        assert(positions[0] + positions[1] == total);
}

void torn_snapshot_bug(int size) {
    rounds = size;
    start(2, download);
    start(1, save_progress);
}

/* A lock is made on first use, so two first users may each get their own. */
static pthread_mutex_t *volatile lazy_lock;
static atomic_int locks_made, users_inside;

static void use_lazy_lock(void) {
    static pthread_mutex_t locks[2] = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER};
    if (lazy_lock == NULL)
        lazy_lock = &locks[locks_made++ % 2];
    pthread_mutex_t *lock = lazy_lock;
    LOCKED (*lock) {
        int others = users_inside++;
        assert(others == 0);
        users_inside--;
    }
}

void lazy_lock_bug(int size) {
    start(size, use_lazy_lock);
}

/* A sorter hands half of its range to an idle helper, and marks that busy before it has its work.
 */
static volatile enum { IDLE, BUSY, STOPPED } helper_state;
static volatile int helper_range, sorted;

static void help_to_sort(void) {
    for (bool goes_on = true; goes_on;) {
        LOCKED (mutex) {
            while (helper_state == IDLE)
                pthread_cond_wait(&changed, &mutex);
            goes_on = helper_state == BUSY;
        }
        if (goes_on)
            LOCKED (mutex) {
                sorted += helper_range;
                helper_range = 0;
                helper_state = IDLE;
                pthread_cond_broadcast(&changed);
            }
    }
}

void sorting_pool_bug(int size) {
    start(1, help_to_sort);
    for (int range = 0; range < size; range++) {
        bool is_shared = false;
        LOCKED (mutex)
            if ((is_shared = helper_state == IDLE && range % 4 == 3))
                helper_state = BUSY;
        LOCKED (mutex) {
            *(is_shared ? &helper_range : &sorted) += 1;
            if (is_shared)
                pthread_cond_broadcast(&changed);
        }
    }
    LOCKED (mutex) {
        while (helper_state == BUSY)
            pthread_cond_wait(&changed, &mutex);
        helper_state = STOPPED;
        pthread_cond_broadcast(&changed);
        assert(sorted == size);
    }
}

/* The phases of a computation end at barriers, but only a sleep waits for the last of them. */
static pthread_barrier_t phase_end;
static volatile int rows[2];

static void compute_row(int row) {
    for (int phase = 0; phase < rounds; phase++) {
        pthread_barrier_wait(&phase_end);
        rows[row]++;
    }
}

static void compute_second_row(void) {
    compute_row(1);
}

void missing_join_bug(int size) {
    rounds = size;
    pthread_barrier_init(&phase_end, NULL, 2);
    start(1, compute_second_row);
    compute_row(0);
    nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
    assert(rows[0] == rows[1]);
}
