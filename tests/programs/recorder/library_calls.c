/* Races inside library functions. The loop tempts clang to keep them in registers. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
char filled[64], copied[64], text[64] = "text";
volatile size_t size = 40, rounds = 3, length;
void *volatile block;

static void *work(void *unused) {
    for (size_t i = 0; i < rounds; i++) {
        memset(filled, 1, size);
        memcpy(copied, text, size);
        length = strlen(filled);
    }
    return unused;
}

int main(void) {
    pthread_t thread;
    pthread_create(&thread, NULL, work, NULL);
    work(NULL);
    pthread_join(thread, NULL);
    for (size_t i = 0; i < rounds; i++) {
        pthread_mutex_lock(&mutex);
        free(block = malloc(size));
        pthread_mutex_unlock(&mutex);
    }
}
