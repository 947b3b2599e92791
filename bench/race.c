/* Linked into a program, this adds one race that spans its whole run. The analysis then has to keep
 * the history that prediction needs. */
#include <pthread.h>

int planted_counter;

static void *count_early(void *unused) {
    planted_counter++;
    return unused;
}

__attribute__((constructor)) static void start_counting(void) {
    pthread_t thread;
    if (pthread_create(&thread, NULL, count_early, NULL) == 0)
        pthread_detach(thread);
}

__attribute__((destructor)) static void count_late(void) {
    planted_counter++;
}
