/* expect: data-race */
/* twin: none */
/* A lookup hands out a raw pointer and unlocks, and another thread erases the entry. The free races
 * with the use, which is one finding. The twin keeps a share of the entry. */
#include "../order.h"

#include <map>
#include <memory>
#include <mutex>
#include <thread>

static std::mutex m;
static std::map<int, std::shared_ptr<long>> sheets;
static volatile long lookups, last_value;

int main() {
    bool shares = getenv("TWIN") != nullptr;
    sheets[1] = std::shared_ptr<long>(new long(44));
    std::thread reader([shares] {
        m.lock();
        auto found = sheets.find(1);
        std::shared_ptr<long> share = shares ? found->second : nullptr;
        long *sheet = found->second.get();
        m.unlock();
        last_value = *sheet; /* data-race */
        m.lock();
        lookups = lookups + 1;
        m.unlock();
        reach_step(1);
    });
    await_step(1);
    m.lock();
    sheets.erase(1); /* data-race */
    m.unlock();
    reader.join();
}
