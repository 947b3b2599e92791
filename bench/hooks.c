/* gcc's -fsanitize=thread hooks, doing nothing: the floor for any tool that is built on them. With
 * -DCOUNT they count the accesses and atomics instead, and print the sum at exit. */
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#ifdef COUNT
enum { COUNTERS = 256 };

static struct { _Alignas(64) uint64_t count; } counters[COUNTERS];
static unsigned threads;
static __thread __attribute__((tls_model("initial-exec"))) uint64_t *counter;

static void count(void) {
    if (counter == NULL)
        counter = &counters[__atomic_fetch_add(&threads, 1, __ATOMIC_RELAXED) % COUNTERS].count;
    ++*counter;
}

static __attribute__((destructor)) void print_count(void) {
    unsigned long long sum = 0;
    for (size_t i = 0; i < COUNTERS; i++)
        sum += counters[i].count;
    fprintf(stderr, "%llu\n", sum);
}
#else
static void count(void) {}
#endif

#pragma GCC diagnostic ignored "-Wunused-parameter"

void __tsan_init(void) {}
void __tsan_func_entry(void *caller) {}
void __tsan_func_exit(void) {}

#define ACCESS(name, ...)                                                                          \
    void __tsan_##name(__VA_ARGS__) {                                                              \
        count();                                                                                   \
    }

#define ACCESSES(size) ACCESS(read##size, void *address) ACCESS(write##size, void *address)

ACCESSES(1)
ACCESSES(2)
ACCESSES(4)
ACCESSES(8)
ACCESSES(16)
ACCESS(vptr_update, void **address, void *table)
ACCESS(read_range, void *address, size_t size)
ACCESS(write_range, void *address, size_t size)

/* Only those that the workloads use. */
#define ATOMICS(bits)                                                                              \
    uint##bits##_t __tsan_atomic##bits##_load(uint##bits##_t *address, int order) {                \
        count();                                                                                   \
        return __atomic_load_n(address, __ATOMIC_SEQ_CST);                                         \
    }                                                                                              \
    void __tsan_atomic##bits##_store(uint##bits##_t *address, uint##bits##_t value, int order) {   \
        count();                                                                                   \
        if (order == __ATOMIC_SEQ_CST)                                                             \
            __atomic_store_n(address, value, __ATOMIC_SEQ_CST);                                    \
        else                                                                                       \
            __atomic_store_n(address, value, __ATOMIC_RELEASE);                                    \
    }                                                                                              \
    uint##bits##_t __tsan_atomic##bits##_fetch_add(uint##bits##_t *address, uint##bits##_t value,  \
                                                   int order) {                                    \
        count();                                                                                   \
        return __atomic_fetch_add(address, value, __ATOMIC_SEQ_CST);                               \
    }                                                                                              \
    uint##bits##_t __tsan_atomic##bits##_fetch_sub(uint##bits##_t *address, uint##bits##_t value,  \
                                                   int order) {                                    \
        return __tsan_atomic##bits##_fetch_add(address, -value, order);                            \
    }                                                                                              \
    bool __tsan_atomic##bits##_compare_exchange_weak(uint##bits##_t *address, uint##bits##_t *old, \
                                                     uint##bits##_t value, int order, int fail) {  \
        count();                                                                                   \
        return __atomic_compare_exchange_n(address, old, value, true, __ATOMIC_SEQ_CST,            \
                                           __ATOMIC_SEQ_CST);                                      \
    }

ATOMICS(8)
ATOMICS(16)
ATOMICS(32)
ATOMICS(64)

void __tsan_atomic_thread_fence(int order) {
    __atomic_thread_fence(__ATOMIC_SEQ_CST);
}
