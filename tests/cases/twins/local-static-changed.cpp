/* expect: data-race */
/* The guard orders only the constructor, not later changes.
 * The twin of posix/local-static.cpp. */
#include <thread>

#include "../case.h"

struct Settings {
    volatile int limit;
    Settings() {
        reach_step(1);
        await_blocked(2);
        limit = 5;
    }
};

static void use() {
    static Settings settings;
    settings.limit = 6; /* data-race */
}

int main() {
    std::thread builder([] {
        use();
        reach_step(3);
    });
    std::thread waiter([] {
        await_step(1);
        reach_step(2);
        use();
    });
    std::thread latecomer([] {
        await_step(3);
        use();
    });
    builder.join();
    waiter.join();
    latecomer.join();
    return 0;
}
