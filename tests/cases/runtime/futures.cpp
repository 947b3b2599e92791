/* expect: none */
/* twin: data-race */
/* A future made ready at a thread's exit, an exception destroyed by its producer, and a local
 * static whose first constructor throws. The twin reads before the future is ready. */
#include <future>
#include <thread>

#include "../pair.h"

static volatile int data, attempts;

struct Failure {
    volatile int code;
    ~Failure() { code = 0; }
};

struct Flaky {
    Flaky() {
        attempts = attempts + 1;
        if (attempts == 1)
            throw Failure{1};
    }
};

static void use_static() {
    try {
        static Flaky flaky;
    } catch (const Failure &) {
    }
}

static void pass_exception() {
    std::promise<void> promise;
    std::future<void> future = promise.get_future();
    std::thread producer(
        [](std::promise<void> kept) {
            kept.set_exception(std::make_exception_ptr(Failure{3}));
            await_step(1);
        },
        std::move(promise));
    try {
        future.get();
    } catch (const Failure &failure) {
        check(failure.code == 3);
    }
    reach_step(1);
    producer.join();
}

int main() {
    pass_exception();
    std::promise<int> promise;
    std::future<int> future = promise.get_future();
    std::thread producer([&promise] {
        use_static();
        promise.set_value_at_thread_exit(5);
        data = 1; /* data-race */
    });
    await_threads_left(1);
    use_static();
    if (twin())
        data = 1; /* data-race */
    check(future.get() == 5 && data == 1);
    producer.join();
    return attempts != 2;
}
