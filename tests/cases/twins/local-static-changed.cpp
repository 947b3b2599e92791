/* expect: data-race */
/* The guard orders only the constructor, not later changes.
 * The twin of posix/local-static.cpp. */
#include <thread>

#include "../case.h"

struct Settings {
    volatile int limit;
    Settings() {
        wait_steps(2);
        limit = 5;
    }
};

static void use(int steps) {
    wait_steps(steps);
    static Settings settings;
    settings.limit = steps;
}

int main() {
    std::thread builder(use, 0), waiter(use, 1), latecomer(use, 4);
    builder.join();
    waiter.join();
    latecomer.join();
    return 0;
}
