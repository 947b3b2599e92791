/* expect: use-after-free */
/* twin: none */
/* The call fails with EINVAL, unless an assignment has made the mutex anew. */
#include "../case.h"

MUTEX(journal);

int main(void) {
    pthread_mutex_destroy(&journal); /* use-after-free */
    if (getenv("TWIN") != NULL)
        journal = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    if (lock(journal) == 0) /* use-after-free */
        unlock(journal);
    return 0;
}
