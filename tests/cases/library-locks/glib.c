/* expect: potential-deadlock */
/* needs: glib-2.0 */
#include <glib.h>
#include <pthread.h>

#include "../order.h"

static GMutex a, b;

static void *backwards(void *unused) {
    await_step(1);
    g_mutex_lock(&b);
    g_mutex_lock(&a); /* potential-deadlock */
    g_mutex_unlock(&a);
    g_mutex_unlock(&b);
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, backwards, NULL);
    g_mutex_lock(&a);
    g_mutex_lock(&b); /* potential-deadlock */
    g_mutex_unlock(&b);
    g_mutex_unlock(&a);
    reach_step(1);
    pthread_join(thread, NULL);
}
