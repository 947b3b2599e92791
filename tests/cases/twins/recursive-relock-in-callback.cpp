/* expect: none */
/* The mutex is recursive.
 * The twin of posix/relock-in-callback.cpp. */
#include <mutex>
#include <thread>

#include "../case.h"

static std::recursive_mutex registry;
static volatile int entries;

static void add_entry() {
    std::lock_guard<std::recursive_mutex> held(registry);
    entries = entries + 1;
}

static void visit(void (*callback)()) {
    std::lock_guard<std::recursive_mutex> held(registry);
    callback();
}

int main() {
    std::thread(visit, add_entry).detach();
    await_threads_left(1);
    return 0;
}
