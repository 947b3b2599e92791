/* expect: none */
/* twin: data-race */
/* A message passes through a string stream under a lock, while both threads print. The twin's
 * reader takes no lock. */
#include <iostream>
#include <sstream>

#include "../pair.h"

MUTEX(mutex);
static std::stringstream queue;
static volatile int data;

static void *sender(void *unused) {
    std::cout << "sending " << 7 << std::endl;
    if (!twin())
        data = 1;
    lock(mutex);
    queue.put('7'); /* data-race */
    unlock(mutex);
    reach_step(1);
    return unused;
}

static void *receiver(void *unused) {
    std::cout << "receiving " << 7 << std::endl;
    await_step(1);
    if (!twin())
        lock(mutex);
    int message = queue.get(); /* data-race */
    if (!twin())
        unlock(mutex);
    data = message;
    return unused;
}

int main() {
    side_by_side(sender, receiver);
}
