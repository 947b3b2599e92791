/* A detached thread uses a global, which the main thread destroys as it exits. */
#include "../../cases/order.h"

#include <list>
#include <pthread.h>
#include <thread>

std::list<int> names;

int main() {
    pthread_setname_np(pthread_self(), "owner");
    std::thread([] { names.push_back(1); }).detach();
    await_threads_left(1);
}
