/* expect: use-after-free */
/* twin: none */
/* A singleton's destructor takes its mutex and frees its table, while a detached thread lives. The
 * twin's singleton is never destroyed. */
#include "../order.h"

#include <mutex>
#include <thread>

static std::mutex m;

struct Counters {
    long *values = new long[4]();

    ~Counters() {
        std::lock_guard<std::mutex> held(m);
        delete[] values; /* use-after-free */
    }
};

static Counters &counters() {
    if (getenv("TWIN") != nullptr)
        return *new Counters;
    static Counters only;
    return only;
}

int main() {
    std::thread([values = counters().values] {
        m.lock();
        values[1]++; /* use-after-free */
        m.unlock();
        reach_step(1);
    }).detach();
    await_step(1);
}
