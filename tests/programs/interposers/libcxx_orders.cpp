/* Two threads share data through what libc++ does inside its library. With an argument, one of them
 * writes once more after each of the three hand-overs. */
#include "../../cases/order.h"

#include <barrier>
#include <iostream>
#include <memory>
#include <mutex>
#include <thread>

static volatile int by_once, by_barrier, by_weak_pointer;
static std::once_flag flag;
static std::barrier<> meeting(2);

/* Whoever frees the counts of a pointer comes after all its owners. */
template <typename T> struct last_owner_reads : std::allocator<T> {
    template <typename U> struct rebind { using other = last_owner_reads<U>; };
    last_owner_reads() = default;
    template <typename U> last_owner_reads(const last_owner_reads<U> &) {}
    void deallocate(T *block, std::size_t count) {
        if (by_weak_pointer == 1)
            std::allocator<T>::deallocate(block, count);
    }
};

int main(int count, char **) {
    auto shared = std::allocate_shared<int>(last_owner_reads<int>());
    int sum = 0;
    std::thread other([&sum, weak = std::weak_ptr<int>(shared)]() mutable {
        await_step(1);
        std::cout << "other\n";
        std::call_once(flag, [] { by_once = 1; });
        sum += by_once;
        meeting.arrive_and_wait();
        sum += by_barrier;
        await_step(2);
        weak.reset();
    });
    std::cout << "main\n";
    std::call_once(flag, [] { by_once = 1; });
    if (count > 1)
        by_once = 1;
    reach_step(1);
    by_barrier = 1;
    meeting.arrive_and_wait();
    if (count > 1)
        by_barrier = 1;
    by_weak_pointer = 1;
    shared.reset();
    if (count > 1)
        by_weak_pointer = 1;
    reach_step(2);
    other.join();
    return sum != 2;
}
