/* expect: potential-deadlock */
/* twin: none */
/* A local static's initialiser takes a mutex, and another thread reaches the static while it holds
 * that. The twin reaches it before, too. */
#include "../order.h"

#include <mutex>
#include <thread>

static std::mutex interpreter;
static int modules;

static int load_codec() {
    std::lock_guard<std::mutex> held(interpreter); /* potential-deadlock */
    return ++modules;
}

static int codec() {
    static int handle = load_codec(); /* potential-deadlock */
    return handle;
}

int main() {
    std::thread native([] {
        codec();
        reach_step(1);
    });
    await_step(1);
    if (getenv("TWIN") != nullptr)
        codec();
    interpreter.lock();
    int handle = codec();
    interpreter.unlock();
    native.join();
    return handle != 1;
}
