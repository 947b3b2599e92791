/* expect: none */
/* The late thread waits until it has read the message of the early one.
 * The twin of posix/race-hidden-by-log-lock.cpp. */
#include <mutex>
#include <thread>
#include <vector>

#include "../case.h"

static std::mutex log_mutex;
static const char *volatile last_message;
std::vector<int> results;

static void log_line(const char *message) {
    std::lock_guard<std::mutex> held(log_mutex);
    last_message = message;
}

static bool has_logged() {
    std::lock_guard<std::mutex> held(log_mutex);
    return last_message != nullptr;
}

int main() {
    results.reserve(8);
    std::thread early([] {
        results.push_back(1);
        log_line("finished");
        reach_step(1);
    });
    std::thread late([] {
        await_step(1);
        while (!has_logged())
            nap();
        results.push_back(2);
    });
    early.join();
    late.join();
    return 0;
}
