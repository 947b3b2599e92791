/* A detached thread uses a global, which the main thread destroys as it exits. */
#include <list>
#include <thread>
#include <unistd.h>

std::list<int> names;

int main() {
    std::thread([] { names.push_back(1); }).detach();
    usleep(200000);
}
