/* expect: data-race */
/* The producer sets the job without the mutex.
 * The twin of posix/condvar-wait-for.cpp. */
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

#include "../case.h"

static std::mutex m;
static std::condition_variable changed;
static volatile int job;

int main() {
    std::thread consumer([] {
        std::unique_lock<std::mutex> held(m);
        changed.wait_for(held, std::chrono::milliseconds(1));
        reach_step(1);
        while (job == 0) /* data-race */
            changed.wait_for(held, std::chrono::minutes(1));
    });
    await_blocked(1);
    {
        job = 7; /* data-race */
        changed.notify_one();
    }
    consumer.join();
    return job != 7;
}
