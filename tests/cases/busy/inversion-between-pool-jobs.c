/* expect: potential-deadlock */
/* twin: none */
/* Workers wait for jobs on one list. In the twin, the first job's worker submits the other. */
#include "orders.h"

struct job {
    struct job *next;
    void (*run)(void);
};

MUTEX(queue_lock);
static pthread_cond_t has_work = PTHREAD_COND_INITIALIZER;
static struct job *queue;

static void submit(struct job *job) {
    lock(queue_lock);
    job->next = queue;
    queue = job;
    unlock(queue_lock);
    pthread_cond_signal(&has_work);
}

static void work(void) {
    lock(queue_lock);
    while (queue == NULL)
        pthread_cond_wait(&has_work, &queue_lock);
    struct job *job = queue;
    queue = job->next;
    unlock(queue_lock);
    job->run();
}

static struct job jobs[] = {{.run = backward}, {.run = nap}, {.run = forward}};

static void early(void) {
    work();
    work();
    if (twin())
        submit(&jobs[0]);
}

static void late(void) {
    work();
}

int main(void) {
    for (int i = twin(); i < 3; i++)
        submit(&jobs[i]);
    in_turn();
}
