// With LIBRARY, a lock behind an interface. Without, its user, which has a race if TWIN is set.
#include <atomic>
#include <cstdlib>
#include <thread>

struct Lockable {
    virtual void lock() = 0;
    virtual void unlock() = 0;
    virtual ~Lockable() = default;
};

Lockable &shared_lock();

#ifdef LIBRARY
namespace {
struct Spin : Lockable {
    std::atomic_flag is_held = ATOMIC_FLAG_INIT;
    void lock() override {
        while (is_held.test_and_set(std::memory_order_acquire))
            std::this_thread::yield();
    }
    void unlock() override { is_held.clear(std::memory_order_release); }
} spin;
} // namespace

Lockable &shared_lock() {
    return spin;
}
#else
int counter;

static void count(Lockable *guard) {
    if (guard != nullptr)
        guard->lock();
    counter++;
    if (guard != nullptr)
        guard->unlock();
}

int main() {
    Lockable *guard = &shared_lock();
    std::thread other(count, std::getenv("TWIN") != nullptr ? nullptr : guard);
    count(guard);
    other.join();
}
#endif
