/* expect: use-after-free */
/* twin: none */
/* A timer calls back into an object under the timer's mutex, and the object is deleted under it.
 * Only the twin unsubscribes. */
#include "../order.h"

#include <mutex>
#include <thread>

struct Session {
    long ticks = 0;
};

static std::mutex timer;
static Session *subscriber;

static void __attribute__((noinline)) on_tick(Session *session) {
    session->ticks++; /* use-after-free */
}

int main() {
    bool unsubscribes = getenv("TWIN") != nullptr;
    Session *session = subscriber = new Session;
    std::thread ticker([] {
        {
            std::lock_guard<std::mutex> held(timer);
            if (subscriber != nullptr)
                on_tick(subscriber);
        }
        reach_step(1);
    });
    await_step(1);
    {
        std::lock_guard<std::mutex> held(timer);
        if (unsubscribes)
            *static_cast<Session *volatile *>(&subscriber) = nullptr;
        delete session; /* use-after-free */
    }
    ticker.join();
}
