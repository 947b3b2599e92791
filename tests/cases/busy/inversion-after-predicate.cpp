/* expect: none */
/* A condition's predicate holds at once, so the thread never blocks. It still waited. */
#include <condition_variable>
#include <mutex>

#include "orders.h"

static std::mutex guard;
static std::condition_variable changed;
static bool done;

static void early() {
    forward();
    std::lock_guard<std::mutex> held(guard);
    done = true;
    changed.notify_all();
}

static void await_done() {
    std::unique_lock<std::mutex> held(guard);
    changed.wait(held, [] { return done; });
}

static void late() {
    await_done();
    backward();
}

int main() {
    in_turn();
}
