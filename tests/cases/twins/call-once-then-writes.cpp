/* expect: data-race */
/* Callers change the setting after call_once, which orders only the initialiser.
 * The twin of posix/call-once-throws.cpp. */
#include <mutex>
#include <thread>

#include "../case.h"

static std::once_flag once;
static volatile int attempts;
static volatile int setting;

static void load() {
    attempts = attempts + 1;
    if (attempts == 1)
        throw 0;
    setting = 9;
}

static void use(int turn) {
    await_step(turn);
    try {
        std::call_once(once, load);
        setting = turn; /* data-race */
    } catch (int) {
    }
    reach_step(turn + 1);
}

int main() {
    std::thread t1(use, 0), t2(use, 1), t3(use, 2);
    t1.join();
    t2.join();
    t3.join();
    return attempts != 2;
}
