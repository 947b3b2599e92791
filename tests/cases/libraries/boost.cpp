/* expect: none */
/* twin: data-race */
/* flags: -O0 -lboost_fiber -lboost_context -lboost_thread */
#include <boost/fiber/buffered_channel.hpp>
#include <boost/fiber/fiber.hpp>
#include <boost/fiber/mutex.hpp>
#include <boost/fiber/operations.hpp>
#include <boost/thread/once.hpp>
#include <thread>

#include "twin.h"

static volatile int jobs[20], set_up;
static boost::fibers::buffered_channel<volatile int *> channel(4);
static boost::fibers::mutex mutex;
static boost::once_flag once;
static int total;

static void add(int amount) {
    boost::call_once(once, [] { set_up = 1; });
    CHECK(set_up);
    std::lock_guard<boost::fibers::mutex> held(mutex);
    boost::this_fiber::yield();
    total += amount;
}

static void drain() {
    for (volatile int *job : channel) {
        int weight = *job; /* data-race */
        if (job == &jobs[19])
            reach_step(1);
        add(weight);
    }
}

int main() {
    std::thread receiver([] {
        boost::fibers::fiber one(drain), other(drain);
        one.join();
        other.join();
    });
    boost::fibers::fiber([] {
        for (volatile int &job : jobs) {
            add(1);
            job = 2;
            channel.push(&job);
        }
        if (IS_TWIN)
            jobs[19] = 2; /* data-race */
        await_step(1);
    }).join();
    channel.close();
    receiver.join();
    return total != 60;
}
