/* expect: none */
/* twin: data-race */
/* A marker orders also when the C++ library makes and finds it. The twin's was there already. */
#include <filesystem>
#include <fstream>

#include "../pair.h"

static volatile int data;

static void *sender(void *unused) {
    data = 1; /* data-race */
    std::ofstream{"marker"};
    reach_step(1);
    return unused;
}

static void *receiver(void *unused) {
    await_step(1);
    check(std::filesystem::exists("marker") && data == 1); /* data-race */
    return unused;
}

int main() {
    std::filesystem::remove("marker");
    if (twin())
        std::ofstream{"marker"};
    side_by_side(sender, receiver);
}
