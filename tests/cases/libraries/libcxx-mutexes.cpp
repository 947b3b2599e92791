/* expect: none */
/* compiler: clang */
/* flags: -stdlib=libc++ -std=c++17 */
/* Holds that are taken inline, with a time limit, alternate with those taken in the library. */
#include <mutex>
#include <shared_mutex>
#include <thread>

#include "twin.h"

template <class Mutex> static void alternate(int step) {
    Mutex mutex;
    volatile int count = 0;
    auto add = [&](bool is_timed) {
        std::unique_lock<Mutex> held =
            is_timed ? std::unique_lock(mutex, std::chrono::hours(1)) : std::unique_lock(mutex);
        count = count + 1;
    };
    std::thread other([&] {
        await_step(step);
        add(true);
        reach_step(step + 1);
    });
    add(false);
    reach_step(step);
    await_step(step + 1);
    add(false);
    other.join();
}

int main() {
    alternate<std::timed_mutex>(1);
    alternate<std::recursive_timed_mutex>(3);
    alternate<std::shared_timed_mutex>(5);
}
