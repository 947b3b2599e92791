/* expect: data-race */
/* The producer changes the exception after it has passed it on.
 * The twin of posix/future-carries-exception.cpp. */
#include <future>
#include <thread>

#include "../case.h"

struct Failure {
    volatile int code;
};

int main() {
    std::promise<int> promise;
    std::future<int> future = promise.get_future();
    std::thread producer([&promise] {
        std::exception_ptr kept = std::make_exception_ptr(Failure{3});
        promise.set_exception(kept);
        std::promise<int>().swap(promise);
        reach_step(1);
        await_step(2);
        try {
            std::rethrow_exception(kept);
        } catch (Failure &failure) {
            failure.code = 3; /* data-race */
        }
    });
    int code = 0;
    await_step(1);
    try {
        future.get();
    } catch (const Failure &failure) {
        code = failure.code; /* data-race */
    }
    reach_step(2);
    producer.join();
    return code != 3;
}
