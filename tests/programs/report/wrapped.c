/* Two functions take two heap locks in opposite orders, through one wrapper. */
#include <pthread.h>
#include <stdlib.h>

static pthread_mutex_t *table, *cache;

static void acquire(pthread_mutex_t *mutex) {
    if (pthread_mutex_lock(mutex) != 0)
        abort();
}

static pthread_mutex_t *new_mutex(void) {
    pthread_mutex_t *mutex = malloc(sizeof(pthread_mutex_t));
    pthread_mutex_init(mutex, NULL);
    return mutex;
}

static void *evict(void *unused) {
    acquire(cache);
    acquire(table);
    pthread_mutex_unlock(table);
    pthread_mutex_unlock(cache);
    return unused;
}

static void insert(void) {
    acquire(table);
    acquire(cache);
    pthread_mutex_unlock(cache);
    pthread_mutex_unlock(table);
}

/* It may really deadlock; the finding is the same. */
int main(void) {
    table = new_mutex();
    cache = new_mutex();
    pthread_t thread;
    pthread_create(&thread, NULL, evict, NULL);
    insert();
    return pthread_join(thread, NULL);
}
