// The argument names a scene, with one bug that both snarl and ThreadSanitizer report.
#include "../../cases/order.h"

#include <cstring>
#include <pthread.h>

#define APART __attribute__((noinline))

extern "C" void plug_store(char *to);
extern "C" int plug_fill(char *to, size_t size);

struct Cache {
    int hits, total;
    APART void put(int amount) { hits = amount; }
    APART void put(double amount) { total = static_cast<int>(amount); }
    template <typename T> APART void fill(T amount) { total = amount; }
};

Cache store;
char buffer[64];
char *block;
volatile size_t size = 40;
pthread_mutex_t door = PTHREAD_MUTEX_INITIALIZER, gate = PTHREAD_MUTEX_INITIALIZER;
void (*first)(), (*second)();

extern "C" {
APART void *run_first(void *) {
    first();
    reach_step(1);
    await_step(2);
    return nullptr;
}

APART void *run_second(void *) {
    await_step(1);
    second();
    reach_step(2);
    return nullptr;
}

APART void start_pair(void (*one)(), void (*other)()) {
    first = one;
    second = other;
    pthread_t threads[2];
    pthread_create(&threads[0], nullptr, run_first, nullptr);
    pthread_create(&threads[1], nullptr, run_second, nullptr);
    for (pthread_t thread : threads)
        pthread_join(thread, nullptr);
}

APART void put_whole() {
    store.put(static_cast<int>(size));
}
APART void fill_whole() {
    store.fill(static_cast<int>(size));
}
APART void clear_clear() {
    memset(buffer, 0, size);
}
APART void make_block() {
    block = static_cast<char *>(malloc(size));
}
APART void write_block() {
    *block = 1;
}
APART void store_by_plug() {
    plug_store(buffer);
}
APART void fill_by_plug() {
    plug_fill(buffer, size);
}
APART void take_door() {
    pthread_mutex_lock(&door);
}
APART void leave_door() {
    pthread_mutex_unlock(&door);
}
APART void destroy_door() {
    pthread_mutex_destroy(&door);
}

APART void add_gate() {
    pthread_mutex_lock(&gate);
    pthread_mutex_unlock(&gate);
}

APART void door_then_gate() {
    take_door();
    add_gate();
    leave_door();
}

APART void gate_then_door() {
    pthread_mutex_lock(&gate);
    pthread_mutex_lock(&door);
    pthread_mutex_unlock(&door);
    pthread_mutex_unlock(&gate);
}

APART void *end_at_once(void *) {
    reach_step(1);
    return nullptr;
}

APART void forget_thread() {
    pthread_t thread;
    pthread_create(&thread, nullptr, end_at_once, nullptr);
    char task[64] = "/proc/";
    await_step(1);
    for (size_t i = 0; i < sizeof order_page.reached_by[1]; i++)
        task[strlen("/proc/") + i] = unseen_load(&order_page.reached_by[1][i]);
    NAP_UNTIL(access(task, F_OK) != 0);
}
}

int main(int, char **arguments) {
    auto is = [&](const char *scene) { return strcmp(arguments[1], scene) == 0; };
    make_block();
    if (is("overload"))
        start_pair(put_whole, put_whole);
    if (is("template"))
        start_pair(fill_whole, fill_whole);
    if (is("memset"))
        start_pair(clear_clear, clear_clear);
    if (is("heap"))
        start_pair(write_block, write_block);
    if (is("library-store"))
        start_pair(store_by_plug, store_by_plug);
    if (is("library-call"))
        start_pair(fill_by_plug, fill_by_plug);
    if (is("cycle"))
        start_pair(door_then_gate, gate_then_door);
    if (is("foreign-unlock"))
        start_pair(take_door, leave_door);
    if (is("destroy")) {
        take_door();
        destroy_door();
    }
    if (is("leak"))
        forget_thread();
}
