/* expect: none */
/* twin: data-race */
/* flags: -std=gnu++20 */
/* An atomic shared_ptr may be replaced while it is read. The twin writes after publishing. */
#include <atomic>
#include <memory>

#include "../pair.h"

static std::atomic<std::shared_ptr<int>> setting{std::make_shared<int>(1)};

static void *reader(void *unused) {
    check(*setting.load() > 0);
    reach_step(1);
    await_step(2);
    check(*setting.load() > 0); /* data-race */
    reach_step(3);
    return unused;
}

static void *writer(void *unused) {
    await_step(1);
    auto next = std::make_shared<int>(2);
    setting = next;
    if (twin())
        *next = 3; /* data-race */
    reach_step(2);
    await_step(3); /* dropping the reference would order the write */
    return unused;
}

int main() {
    side_by_side(reader, writer);
}
