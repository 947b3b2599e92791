/* Nests two nameless locks: in one order without arguments, in the other with one. */
#include <pthread.h>
#include <stdlib.h>

int main(int count, char **arguments) {
    (void)arguments;
    pthread_mutex_t *locks = calloc(2, sizeof *locks);
    pthread_mutex_init(&locks[0], NULL);
    pthread_mutex_init(&locks[1], NULL);
    int outer = count > 1;
    pthread_mutex_lock(&locks[outer]);
    pthread_mutex_lock(&locks[!outer]);
    pthread_mutex_unlock(&locks[!outer]);
    pthread_mutex_unlock(&locks[outer]);
    free(locks);
    return 0;
}
