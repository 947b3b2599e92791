/* expect: none */
/* twin: data-race */
/* An atomic shared_ptr may be replaced while it is read. The twin writes after publishing. */
#include <atomic>
#include <memory>

#include "../pair.h"

static std::atomic<std::shared_ptr<int>> setting{std::make_shared<int>(1)};

static void *reader(void *unused) {
    check(*setting.load() > 0);
    wait_steps(3);
    check(*setting.load() > 0);
    return unused;
}

static void *writer(void *unused) {
    wait_steps(1);
    auto next = std::make_shared<int>(2);
    setting = next;
    if (twin())
        *next = 3;
    wait_steps(4); /* dropping the reference would order the write */
    return unused;
}

int main() {
    side_by_side(reader, writer);
}
