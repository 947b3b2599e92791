/* expect: deadlock */
/* twin: none */
/* flags: -std=c++20 */
/* A latch for three, at which two threads arrive. */
#include <cstdlib>
#include <latch>
#include <thread>

int main() {
    std::latch all(std::getenv("TWIN") != nullptr ? 2 : 3);
    std::thread other([&] {
        all.arrive_and_wait(); /* deadlock */
    });
    all.arrive_and_wait(); /* deadlock */
    other.join();
}
