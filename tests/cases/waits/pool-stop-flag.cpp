/* expect: lost-wakeup */
/* twin: none */
/* A pool's destructor sets its atomic flag without the mutex, so the notice can fall between a
 * worker's test and its wait. The twin takes the mutex between the flag and the notice. */
#include "../order.h"

#include <atomic>
#include <condition_variable>
#include <deque>
#include <thread>

static std::mutex mutex;
static std::condition_variable changed;
static std::deque<int> jobs;
static std::atomic<bool> closing;

static void work(int number) {
    std::unique_lock<std::mutex> held(mutex);
    for (;; jobs.pop_front()) {
        if (jobs.empty())
            reach_step(number);
        changed.wait(held, [] { return closing || !jobs.empty(); }); /* lost-wakeup */
        if (jobs.empty())
            return;
    }
}

int main() {
    jobs.assign(3, 0);
    std::thread first(work, 1), second(work, 2);
    await_blocked(1);
    await_blocked(2);
    closing = true;
    if (getenv("TWIN") != nullptr)
        std::lock_guard<std::mutex>{mutex};
    changed.notify_all();
    first.join();
    second.join();
    return 0;
}
