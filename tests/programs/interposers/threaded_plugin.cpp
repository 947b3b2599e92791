/* Its constructor waits for a thread that is the first to use a map and a future. */
#include "../../cases/order.h"

#include <future>
#include <map>
#include <thread>

static std::map<int, int> table;

static const bool filled = [] {
    std::promise<int> promise;
    std::thread filler([future = promise.get_future()]() mutable {
        reach_step(1);
        table[1] = future.get();
    });
    await_blocked(1);
    promise.set_value(1);
    filler.join();
    return true;
}();

extern "C" int plugin_read() {
    return filled && table.at(1) == 1;
}
