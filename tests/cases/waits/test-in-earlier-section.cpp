/* expect: lost-wakeup */
/* twin: none */
/* A getter with its own section says that the result is missing, and a second section waits. The
 * twin tests again there, and its signal comes before the change. */
#include "../order.h"

#include <condition_variable>
#include <thread>

static std::mutex mutex;
static std::condition_variable arrived;
static bool is_ready;

static bool ready() {
    std::lock_guard<std::mutex> held(mutex);
    return is_ready;
}

int main() {
    bool is_twin = getenv("TWIN") != nullptr;
    std::thread producer([] {
        await_step(1);
        std::lock_guard<std::mutex> held(mutex);
        arrived.notify_one();
        is_ready = true;
    });
    if (!ready()) {
        std::unique_lock<std::mutex> held(mutex);
        reach_step(1);
        if (!is_twin || !is_ready)
            arrived.wait(held); /* lost-wakeup */
    }
    producer.join();
    return 0;
}
