/* expect: none */
/* twin: data-race */
/* needs: gio-2.0 */
#include "twin.h"

#include <gio/gio.h>

static volatile int queued, pooled, idle, own_source, invoked, in_task;
static GAsyncQueue *queue;
static GMainLoop *loop;

static gpointer consume(gpointer unused) {
    await_step(1);
    g_async_queue_pop(queue);
    CHECK(queued); /* data-race: queue */
    g_async_queue_lock(queue);
    g_async_queue_pop_unlocked(queue);
    g_async_queue_unlock(queue);
    return unused;
}

/* A later item does not order the taker of an earlier one. */
static void use_queue(void) {
    queue = g_async_queue_new();
    GThread *consumer = g_thread_new(NULL, consume, NULL);
    queued = 1;
    g_async_queue_push(queue, "first");
    if (IS_TWIN)
        queued = 2; /* data-race: queue */
    g_async_queue_push(queue, "second");
    reach_step(1);
    g_thread_join(consumer);
}

static void run_job(G_GNUC_UNUSED gpointer job, G_GNUC_UNUSED gpointer data) {
    await_step(2);
    pooled = 2; /* data-race: pool */
}

static void use_pool(void) {
    GThreadPool *pool = g_thread_pool_new(run_job, NULL, 2, TRUE, NULL);
    pooled = 1;
    g_thread_pool_push(pool, "job", NULL);
    if (IS_TWIN)
        pooled = 1; /* data-race: pool */
    reach_step(2);
    g_thread_pool_free(pool, FALSE, TRUE);
    CHECK(pooled == 2);
}

/* GLib wakes these with the address of g_thread_pool_new() in place of a pool. */
static void stop_idle_threads(void) {
    GThreadPool *pool = g_thread_pool_new(run_job, NULL, 1, FALSE, NULL);
    g_thread_pool_push(pool, "job", NULL);
    g_thread_pool_free(pool, FALSE, TRUE);
    NAP_UNTIL(g_thread_pool_get_num_unused_threads() > 0);
    g_thread_pool_set_max_unused_threads(0);
    await_threads_left(1);
}

static gboolean on_idle(G_GNUC_UNUSED gpointer data) {
    CHECK(idle); /* data-race: idle */
    return G_SOURCE_REMOVE;
}

static gboolean never(G_GNUC_UNUSED gpointer data) {
    abort();
}

static gboolean on_invoke(G_GNUC_UNUSED gpointer data) {
    CHECK(invoked);
    g_main_loop_quit(loop);
    return G_SOURCE_REMOVE;
}

static gboolean dispatch(G_GNUC_UNUSED GSource *source, G_GNUC_UNUSED GSourceFunc function,
                         G_GNUC_UNUSED gpointer data) {
    CHECK(own_source);
    return G_SOURCE_REMOVE;
}

static gpointer post(gpointer unused) {
    static GSourceFuncs functions = {.dispatch = dispatch};
    idle = 1;
    g_idle_add_full(G_PRIORITY_HIGH, on_idle, NULL, NULL);
    if (IS_TWIN)
        idle = 2; /* data-race: idle */
    g_idle_add(never, &loop);
    CHECK(g_idle_remove_by_data(&loop));
    GSource *source = g_source_new(&functions, sizeof *source);
    own_source = 1;
    g_source_set_ready_time(source, 0);
    g_source_attach(source, NULL);
    g_source_unref(source);
    invoked = 1;
    g_timeout_add(0, on_invoke, NULL);
    reach_step(3);
    return unused;
}

static void use_main_context(void) {
    GThread *poster = g_thread_new(NULL, post, NULL);
    await_step(3);
    g_main_loop_run(loop);
    g_thread_join(poster);
}

static void run_task(GTask *task, G_GNUC_UNUSED gpointer source, G_GNUC_UNUSED gpointer data,
                     G_GNUC_UNUSED GCancellable *cancellable) {
    in_task++;
    g_task_return_boolean(task, TRUE);
}

static void on_task(G_GNUC_UNUSED GObject *source, G_GNUC_UNUSED GAsyncResult *result,
                    G_GNUC_UNUSED gpointer data) {
    in_task++;
    g_main_loop_quit(loop);
}

static void use_tasks(void) {
    for (int i = 0; i < 3; i++) {
        GTask *task = g_task_new(NULL, NULL, on_task, NULL);
        in_task++;
        g_task_run_in_thread(task, run_task);
        g_object_unref(task);
        g_main_loop_run(loop);
    }
    GTask *task = g_task_new(NULL, NULL, NULL, NULL);
    g_task_run_in_thread_sync(task, run_task);
    CHECK(in_task == 10);
    g_object_unref(task);
}

int main(void) {
    loop = g_main_loop_new(NULL, FALSE);
    use_queue();
    use_pool();
    stop_idle_threads();
    use_main_context();
    use_tasks();
}
