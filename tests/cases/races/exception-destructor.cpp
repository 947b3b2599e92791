/* expect: none */
/* twin: data-race */
/* An exception's destructor comes after the handler in another thread. In the twin, it counts
 * without a lock beside that thread. */
#include "../pair.h"

#include <exception>

static volatile int live;

struct Error {
    volatile int code = 1;
    ~Error() {
        code = 0;
        if (twin())
            live = 0; /* data-race */
    }
};

static std::exception_ptr kept;

static void *handler(void *unused) {
    try {
        std::rethrow_exception(std::move(*static_cast<std::exception_ptr *>(unused)));
    } catch (const Error &error) {
        check(error.code == 1);
    }
    live = 1; /* data-race */
    reach_step(1);
    return nullptr;
}

int main() {
    try {
        throw Error();
    } catch (...) {
        kept = std::current_exception();
    }
    std::exception_ptr copy = kept;
    pthread_t thread;
    pthread_create(&thread, nullptr, handler, &copy);
    await_step(1);
    kept = nullptr;
    join(thread);
}
