// Each marked line races on what the mark says.
#include <array>
#include <memory>
#include <thread>
#include <vector>

struct Base {
    virtual ~Base() = default;
    long uses = 0;
};

struct Cache : Base {
    long size = 0, evictions = 0;
    __attribute__((noinline)) void evict() {
        evictions++; // names: owned->evictions
    }
};

namespace shop {
std::array<Cache, 3> caches;
std::vector<int> prices(1);
} // namespace shop

int main() {
    auto owned = std::make_unique<Cache>();
    auto shared = std::make_shared<Cache>();
    Cache *plain = new Cache;
    std::vector<Cache> many(3);
    auto work = [&] {
        shop::caches[2].uses++; // names: shop::caches[2].uses
        owned->evict();
        shared->size++;      // names: shared->size
        plain->uses++;       // names: plain->uses
        many[1].evictions++; // names: many[1].evictions
    };
    std::thread one(work), other(work);
    one.join();
    other.join();
    delete plain;
}
