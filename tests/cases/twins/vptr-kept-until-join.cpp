/* expect: none */
/* The most derived destructor joins, and stores only the pointer that is there already.
 * The twin of posix/vptr-changed-by-destructor.cpp. */
#include <thread>

#include "../case.h"

static volatile int ticks;

struct Service {
    std::thread worker;
    virtual void tick() { ticks = 1; }
    virtual ~Service() = default;
};

struct Clock : Service {
    void tick() override { ticks = 2; }
    ~Clock() override { worker.join(); }
};

int main() {
    Service *volatile service = new Clock;
    Service *target = service;
    service->worker = std::thread([target] { target->tick(); });
    await_threads_left(1);
    delete service;
    return 0;
}
