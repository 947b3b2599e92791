/* Workers report each job under one lock, through a wrapper. One job in all nests a second lock,
 * which the main thread takes first. With an argument, the rare job is another. */
#include "../../cases/case.h"

enum { WORKERS = 3, JOBS = 200 };

MUTEX(queue);
MUTEX(results);
static int next_job, rare_job, finished, rare_jobs;

static __attribute__((noinline)) void take(pthread_mutex_t *mutex) {
    if (pthread_mutex_lock(mutex) != 0)
        abort();
}

static __attribute__((noinline)) void report(bool is_rare) {
    take(&results);
    finished++;
    if (is_rare) {
        take(&queue);
        unlock(queue);
    }
    unlock(results);
}

static void *work(void *unused) {
    for (;;) {
        take(&queue);
        int job = next_job++;
        unlock(queue);
        if (job >= JOBS)
            return unused;
        if (job == rare_job)
            rare_jobs++;
        report(job == rare_job);
    }
}

int main(int count, char **arguments) {
    (void)arguments;
    rare_job = count > 1 ? JOBS / 4 : JOBS / 2;
    pthread_t workers[WORKERS];
    for (int i = 0; i < WORKERS; i++)
        workers[i] = spawn(work);
    await_threads_left(1);
    take(&queue);
    take(&results);
    unlock(results);
    unlock(queue);
    for (int i = 0; i < WORKERS; i++)
        join(workers[i]);
    return 0;
}
