/* Disks are listed in one section and looked up in another, and one can be removed in between. */
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static long sizes[2] = {10, 20}, *table[2] = {&sizes[0], &sizes[1]};
static long total;

static void *add_up(void *unused) {
    pthread_mutex_lock(&mutex);
    int is_listed = table[1] != NULL; /* check */
    pthread_mutex_unlock(&mutex);
    pthread_mutex_lock(&mutex); /* gap */
#ifdef FIXED
    is_listed = table[1] != NULL;
#endif
    if (is_listed)
        total += *table[1]; /* act */
    pthread_mutex_unlock(&mutex);
    return unused;
}

int main(void) {
    pthread_t thread;
    fputs("adding up\n", stderr);
    pthread_create(&thread, NULL, add_up, NULL);
    usleep(50000);
    pthread_mutex_lock(&mutex);
    table[1] = NULL; /* removal */
    pthread_mutex_unlock(&mutex);
    pthread_join(thread, NULL);
    return 0;
}
