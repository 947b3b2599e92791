/* A race and a lock cycle among threads and locks whose names try to be markup. */
#include <pthread.h>
#include <semaphore.h>
#include <snarl.h>

static pthread_mutex_t first = PTHREAD_MUTEX_INITIALIZER, second = PTHREAD_MUTEX_INITIALIZER;
static sem_t turn;
int shared;

static void nest(pthread_mutex_t *outer, pthread_mutex_t *inner) {
    pthread_mutex_lock(outer);
    pthread_mutex_lock(inner);
    pthread_mutex_unlock(inner);
    pthread_mutex_unlock(outer);
}

static void *other(void *unused) {
    snarl_name_thread("</script><img src=x>\x1b[31m\xff");
    shared = 1; /* </script><!-- ]]> */
    sem_wait(&turn);
    nest(&second, &first);
    return unused;
}

int main(void) {
    snarl_name_thread("'\": [link](1) {0} #");
    snarl_name_lock(&first, "\"]; evil [label=\"&lt;\\N\\");
    snarl_name_lock(&second, "<b>]]>\n- \xc3(\xe2\x80\xae");
    sem_init(&turn, 0, 0);
    pthread_t thread;
    pthread_create(&thread, NULL, other, NULL);
    nest(&first, &second);
    sem_post(&turn);
    shared = 2;
    pthread_join(thread, NULL);
    return 0;
}
