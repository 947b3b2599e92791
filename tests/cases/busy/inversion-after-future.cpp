/* expect: none */
/* The other order follows a future that the first has made ready, so nobody really waits. */
#include <future>

#include "orders.h"

static std::promise<void> finished;
static std::future<void> result = finished.get_future();

static void early() {
    forward();
    finished.set_value();
}

static void late() {
    result.wait();
    backward();
}

int main() {
    in_turn();
}
