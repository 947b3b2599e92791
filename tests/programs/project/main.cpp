extern "C" {
#include "counter.h"
}

#include <pthread.h>

static void *add(void *) {
    counter_add();
    return nullptr;
}

int main() {
    pthread_t other;
    pthread_create(&other, nullptr, add, nullptr);
    add(nullptr);
    return pthread_join(other, nullptr);
}
