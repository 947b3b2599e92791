/* expect: data-race */
/* The count orders nothing between owners that both write one part.
 * The twin of posix/shared-ptr-last-owner.cpp. */
#include <memory>
#include <thread>

#include "../case.h"

struct Tally {
    volatile int part[2] = {0, 0};
    ~Tally() {
        if (part[0] + part[1] != 2)
            abort();
    }
};

static void own(std::shared_ptr<Tally> tally, int index) {
    await_step(1 + index);
    tally->part[0] = 1; /* data-race: 0 */
    tally->part[1] = 1; /* data-race: 1 */
    reach_step(2 + index);
    await_step(3);
}

int main() {
    auto tally = std::make_shared<Tally>();
    std::thread t1(own, tally, 0), t2(own, tally, 1);
    tally.reset();
    reach_step(1);
    t1.join();
    t2.join();
    return 0;
}
