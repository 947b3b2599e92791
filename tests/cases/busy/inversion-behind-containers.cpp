/* expect: potential-deadlock */
/* twin: none */
/* Both threads use containers under a lock. In the twin, what one finds there decides. */
#include <deque>
#include <memory>
#include <mutex>
#include <vector>

#include "orders.h"

static std::mutex guard;
static std::vector<int> history;
static std::deque<int> finished;
static std::shared_ptr<int> settings = std::make_shared<int>(3);

static void note(std::shared_ptr<int> value) {
    std::lock_guard<std::mutex> held(guard);
    history.push_back(*value);
}

static bool has_finished() {
    std::lock_guard<std::mutex> held(guard);
    return !finished.empty();
}

static void early() {
    forward();
    note(settings);
    std::lock_guard<std::mutex> held(guard);
    finished.push_back(1);
}

APART void decide() {
    if (has_finished())
        backward();
}

static void late() {
    note(settings);
    if (twin()) {
        decide();
        return;
    }
    backward();
}

int main() {
    in_turn();
}
