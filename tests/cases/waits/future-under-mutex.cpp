/* expect: potential-deadlock */
/* twin: none */
/* A future is read under the log's mutex, and the task logs before it gives its value. The twin
 * waits for the future first. */
#include "../order.h"

#include <future>

static std::mutex log_lock;
static int lines;

int main() {
    std::promise<int> promise;
    std::future<int> answer = promise.get_future();
    std::thread task([&promise] {
        log_lock.lock(); /* potential-deadlock */
        lines++;
        log_lock.unlock();
        reach_step(1);
        promise.set_value(6);
    });
    await_step(1);
    if (getenv("TWIN") != nullptr)
        answer.wait();
    log_lock.lock();
    int value = answer.get(); /* potential-deadlock */
    log_lock.unlock();
    task.join();
    return value + lines != 7;
}
