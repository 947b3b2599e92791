/* expect: none */
/* twin: data-race */
/* Each result is announced under a lock, by a change that libstdc++ makes out of line. The twin
 * looks at the string without the lock. */
#include <cstdlib>
#include <list>
#include <mutex>
#include <set>
#include <string>
#include <thread>

static std::mutex mutex;
static std::set<int> running{1, 2, 3, 4, 5};
static std::list<int> queued{1}, finished;
static std::string state;
static int results[3];

template <typename Change> static void announce(int &result, Change change) {
    result = 1;
    std::lock_guard<std::mutex> guard(mutex);
    change();
}

template <typename Test> static void await(const int &result, Test test) {
    for (bool done = false; !done; std::this_thread::yield()) {
        std::lock_guard<std::mutex> guard(mutex);
        done = test();
    }
    if (result != 1)
        std::abort();
}

int main() {
    std::thread worker([] {
        announce(results[0], [] { running.erase(5); });
        announce(results[1], [] { finished.splice(finished.end(), queued); });
        announce(results[2], [] { state.append("done"); }); /* data-race */
    });
    if (std::getenv("TWIN") != nullptr && state.find('?') != std::string::npos) /* data-race */
        std::abort();
    await(results[0], [] { return running.count(5) == 0; });
    await(results[1], [] { return queued.empty(); });
    await(results[2], [] { return !state.empty(); });
    worker.join();
}
