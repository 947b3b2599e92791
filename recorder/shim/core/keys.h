/* Being the last of a thread's key destructors. */
#ifndef SNARL_CORE_KEYS_H
#define SNARL_CORE_KEYS_H

#include <limits.h>
#include <pthread.h>
#include <stdbool.h>

/* For the destructor of `key`, in the last round. If other destructors are still to come, has it
 * called once more after them and returns true.
 *
 * A round takes the keys in rising order, and a new key gets the lowest free number. */
static inline bool outlast_destructors(pthread_key_t key, void (*destructor)(void *), void *value) {
    static __thread pthread_key_t borrowed;
    if (borrowed != 0)
        pthread_key_delete(key = borrowed);
    pthread_key_t last = PTHREAD_KEYS_MAX - 1, lower[PTHREAD_KEYS_MAX];
    while (last > key && pthread_getspecific(last) == NULL)
        last--;
    size_t count = 0;
    while (last > key && pthread_key_create(&borrowed, destructor) == 0 && borrowed < last)
        lower[count++] = borrowed;
    while (count > 0)
        pthread_key_delete(lower[--count]);
    return borrowed > last && pthread_setspecific(borrowed, value) == 0;
}

#endif
