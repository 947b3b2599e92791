/* A detached thread uses a global, which the main thread destroys as it exits. */
#include <list>
#include <pthread.h>
#include <thread>
#include <unistd.h>

std::list<int> names;

int main() {
    pthread_setname_np(pthread_self(), "owner");
    std::thread([] { names.push_back(1); }).detach();
    usleep(200000);
}
