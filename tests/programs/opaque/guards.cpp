/* Without optimisation, the lock calls are several functions away from the section. `safe` is
 * handed over, and `racy` is ordered only by luck. */
#include "../../cases/order.h"

extern "C" {
#include "box.h"
}

#include <mutex>
#include <thread>

static std::mutex guard, lucky;
static box shared, spare;
int safe, racy;

static void produce() {
    safe = 1;
    {
        std::unique_lock<std::mutex> hold(guard);
        box_put(&shared, &safe);
    }
    racy = 1;
    { std::unique_lock<std::mutex> hold(lucky); }
    box_put(&spare, nullptr);
    reach_step(1);
}

static int *take() {
    std::lock_guard<std::mutex> hold(guard);
    return box_take(&shared);
}

int main() {
    std::thread producer(produce);
    int *content = nullptr;
    while ((content = take()) == nullptr)
        std::this_thread::yield();
    *content = 2;
    await_step(1);
    { std::lock_guard<std::mutex> hold(lucky); }
    racy = 2;
    producer.join();
}
