/* expect: none */
/* twin: data-race */
/* flags: -O0 */
/* A string comes out of a stream whole, wherever the processor passes the place for it. The twin
 * asks for it without the lock. */
#include <sstream>

#include "../pair.h"

MUTEX(guard);
static std::ostringstream stream;

static void *print(void *unused) {
    lock(guard);
    stream << "longer than a string holds in itself"; /* data-race */
    unlock(guard);
    reach_step(1);
    return unused;
}

static void *look(void *unused) {
    await_step(1);
    if (!twin())
        lock(guard);
    std::string text = stream.str(); /* data-race */
    if (!twin())
        unlock(guard);
    check(text == "longer than a string holds in itself");
    return unused;
}

int main() {
    side_by_side(print, look);
    return 0;
}
