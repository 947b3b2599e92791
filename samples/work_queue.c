/* Two workers empty a queue of jobs, and each then adds its result to the total without a lock.
 * Both write to the log just before and after, so the log's mutex happens to order the additions in
 * nearly every run, and a happens-before detector sees nothing wrong. */
#include <pthread.h>
#include <stdio.h>

enum { WORKERS = 2, JOBS = 4 };

/* A job: count the Collatz steps of all numbers up to this one. */
static const long jobs[JOBS] = {30000, 2000, 500, 1000};
static int next_job;
static pthread_mutex_t queue_mutex = PTHREAD_MUTEX_INITIALIZER;

static pthread_mutex_t log_mutex = PTHREAD_MUTEX_INITIALIZER;
static long total_steps;

static void log_line(const char *message) {
    pthread_mutex_lock(&log_mutex);
    puts(message);
    pthread_mutex_unlock(&log_mutex);
}

static const long *take_job(void) {
    pthread_mutex_lock(&queue_mutex);
    const long *job = next_job < JOBS ? &jobs[next_job++] : NULL;
    pthread_mutex_unlock(&queue_mutex);
    return job;
}

static long count_steps(long last) {
    long steps = 0;
    for (long start = 1; start <= last; start++)
        for (long value = start; value != 1; steps++)
            value = value % 2 == 0 ? value / 2 : 3 * value + 1;
    return steps;
}

static void *worker(void *unused) {
    long steps = 0;
    for (const long *job; (job = take_job()) != NULL;)
        steps += count_steps(*job);
    log_line("no jobs left");
#ifdef FIXED
    pthread_mutex_lock(&queue_mutex);
    total_steps += steps;
    pthread_mutex_unlock(&queue_mutex);
#else
    total_steps += steps; /* BUG */
#endif
    log_line("worker done");
    return unused;
}

int main(void) {
    pthread_t workers[WORKERS];
    for (int i = 0; i < WORKERS; i++)
        if (pthread_create(&workers[i], NULL, worker, NULL) != 0)
            return 1;
    for (int i = 0; i < WORKERS; i++)
        pthread_join(workers[i], NULL);
    printf("%ld steps\n", total_steps);
    return 0;
}
