/* expect: deadlock */
/* twin: none */
/* Both sides of a buffer of one item wait on one condition, so a taker's signal wakes the other
 * taker, who has waited longer than the giver. The twin broadcasts. */
#include "../case.h"

MUTEX(mutex);
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int (*wake)(pthread_cond_t *condition) = pthread_cond_signal;
static bool is_full;

static void *take(void *step) {
    lock(mutex);
    reach_step((int)(long)step);
    while (!is_full)
        pthread_cond_wait(&changed, &mutex); /* deadlock */
    is_full = false;
    wake(&changed);
    unlock(mutex);
    return NULL;
}

int main(void) {
    if (getenv("TWIN") != NULL)
        wake = pthread_cond_broadcast;
    pthread_t takers[2];
    for (long i = 0; i < 2; i++) {
        pthread_create(&takers[i], NULL, take, (void *)(i + 1));
        await_blocked((int)i + 1);
    }
    lock(mutex);
    for (int i = 0; i < 2; i++) {
        while (is_full)
            pthread_cond_wait(&changed, &mutex); /* deadlock */
        is_full = true;
        wake(&changed);
    }
    unlock(mutex);
    join(takers[0]);
    join(takers[1]);
    return 0;
}
