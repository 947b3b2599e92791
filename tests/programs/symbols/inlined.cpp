/* A race in an inlined method, called from a lambda. */
#include <thread>

namespace shop {

template <typename Number> struct Stock {
    volatile Number count;
    __attribute__((always_inline)) void add(Number amount) { count = amount; /* the race */ }
};

Stock<int> apples;

} // namespace shop

int main() {
    auto deliver = [] { shop::apples.add(3); };
    std::thread other(deliver);
    deliver();
    other.join();
}
