/* expect: deadlock */
/* twin: none */
/* All threads wait, and nobody posts. In the twin a signal handler does, after a long time. */
#include "../pair.h"

#include <signal.h>

static sem_t work;

static void on_alarm(int number) {
    (void)number;
    sem_post(&work);
}

static void *worker(void *unused) {
    while (sem_wait(&work) != 0) /* deadlock */
        continue;
    return unused;
}

int main(void) {
    sem_init(&work, 0, 0);
    if (twin()) {
        signal(SIGALRM, on_alarm);
        alarm(3);
    }
    join(spawn(worker));
    return 0;
}
