/* expect: potential-deadlock */
/* Both threads use one static mutex.
 * The twin of posix/stack-mutex-reused.cpp. */
#include <mutex>

#include "../case.h"

static std::mutex global;

static void *worker(void *global_first) {
    static std::mutex local;
    std::lock_guard<std::mutex> outer(global_first ? global : local);
    std::lock_guard<std::mutex> inner(global_first ? local : global); /* potential-deadlock */
    return nullptr;
}

int main() {
    for (long round = 0; round < 2; round++) {
        pthread_t thread;
        pthread_create(&thread, nullptr, worker, reinterpret_cast<void *>(round));
        pthread_detach(thread);
        await_threads_left(1);
    }
    return 0;
}
