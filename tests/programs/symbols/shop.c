/* A race in a function that is inlined from a header. */
#include "stock.h"

#include <pthread.h>

static void *deliver(void *argument) {
    add_to_stock();
    return argument;
}

int main(void) {
    pthread_t other;
    pthread_create(&other, NULL, deliver, NULL);
    deliver(NULL);
    return pthread_join(other, NULL);
}
