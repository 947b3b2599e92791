// A unit test that is over at once: two threads fill a vector under a mutex.
#include <mutex>
#include <thread>
#include <vector>

int main() {
    constexpr size_t steps = 10;
    std::mutex mutex;
    std::vector<size_t> numbers;
    auto fill = [&] {
        for (size_t i = 0; i < steps; i++) {
            std::lock_guard<std::mutex> guard(mutex);
            numbers.push_back(i);
        }
    };
    std::thread first(fill), second(fill);
    first.join();
    second.join();
    return numbers.size() != 2 * steps;
}
