/* expect: none */
/* twin: data-race */
/* needs: glib-2.0 */
#include "twin.h"

#include <glib.h>

static GMutex mutex;
static GRecMutex recursive;
static GRWLock table;
static GCond arrived;
static gint bits;
static gpointer tagged;
static int under_mutex, under_recursive, under_table, under_bit, under_pointer_bit, arrivals;
static volatile int under_readers, by_once, by_init;

static gpointer set_up(gpointer unused) {
    by_once = 1;
    return unused;
}

static gpointer work(gpointer unused) {
    static GOnce once = G_ONCE_INIT;
    static gsize initialised;
    g_rw_lock_reader_lock(&table);
    if (IS_TWIN)
        under_readers = 1; /* data-race */
    g_rw_lock_reader_unlock(&table);
    static gint readers;
    reach_step(1 + __atomic_fetch_add(&readers, 1, __ATOMIC_RELAXED));
    await_step(2);

    g_once(&once, set_up, NULL);
    CHECK(by_once);
    if (g_once_init_enter(&initialised)) {
        by_init = 1;
        g_once_init_leave(&initialised, 1);
    }
    CHECK(by_init);

    while (!g_mutex_trylock(&mutex))
        nap();
    under_mutex++;
    g_mutex_unlock(&mutex);
    g_rec_mutex_lock(&recursive);
    g_rec_mutex_lock(&recursive);
    g_rec_mutex_unlock(&recursive);
    under_recursive++;
    g_rec_mutex_unlock(&recursive);
    g_rw_lock_writer_lock(&table);
    under_table++;
    g_rw_lock_writer_unlock(&table);
    g_bit_lock(&bits, 3);
    g_bit_lock(&bits, 4);
    under_bit++;
    g_bit_unlock(&bits, 4);
    g_bit_unlock(&bits, 3);
    g_pointer_bit_lock(&tagged, 0);
    under_pointer_bit++;
    g_pointer_bit_unlock(&tagged, 0);

    g_mutex_lock(&mutex);
    arrivals++;
    g_cond_broadcast(&arrived);
    while (arrivals < 2)
        g_cond_wait(&arrived, &mutex);
    g_cond_wait_until(&arrived, &mutex, 0);
    g_mutex_unlock(&mutex);
    return unused;
}

int main(void) {
    GThread *other = g_thread_new("other", work, NULL);
    work(NULL);
    g_thread_join(other);
    return under_mutex + under_recursive + under_table + under_bit + under_pointer_bit != 10;
}
