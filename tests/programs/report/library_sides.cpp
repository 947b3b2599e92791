/* Races in which one side runs nothing but the C++ library's code. */
#include "../../cases/order.h"

#include <list>
#include <thread>
#include <vector>

std::vector<int> table(10); // allocated
std::list<int> names;
size_t sum;

int main() {
    std::vector<int> queue;
    std::thread clearer(&std::vector<int>::clear, &queue); // started
    queue.push_back(1);                                    // pushed
    clearer.join();

    std::thread([] {
        sum = table[3]; // read
        names.clear();  // cleared
    }).detach();
    await_threads_left(1);
}
