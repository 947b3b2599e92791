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
        while (job == 0)
            changed.wait_for(held, std::chrono::milliseconds(50));
        job = 0;
    });
    wait_steps(3);
    {
        job = 7;
        changed.notify_one();
    }
    consumer.join();
    return job;
}
