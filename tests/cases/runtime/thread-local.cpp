/* expect: none */
/* twin: data-race */
/* Detached threads reuse thread-local memory, and destructors run before a join. The twin
 * touches another thread's variable. */
#include <atomic>
#include <thread>

#include "../pair.h"

static volatile int destroyed;
static std::atomic<volatile int *> exposed;

struct Counter {
    volatile int value = 0;
    bool reports = false;
    ~Counter() {
        if (reports)
            destroyed = 1;
    }
};

static thread_local Counter counter;

static void expose() {
    counter.reports = true;
    exposed.store(&counter.value, std::memory_order_release);
    counter.value = 1; /* data-race */
    while (exposed.load(std::memory_order_relaxed) != nullptr)
        nap();
}

int main() {
    for (int i = 0; i < 3; i++) {
        std::thread([] { counter.value = 1; }).detach();
        await_threads_left(1);
    }
    std::thread owner(expose);
    while (exposed.load(std::memory_order_acquire) == nullptr)
        nap();
    *(twin() ? exposed.load() : &counter.value) = 2; /* data-race */
    exposed.store(nullptr, std::memory_order_relaxed);
    owner.join();
    return destroyed != 1;
}
