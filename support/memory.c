#include "support/memory.h"

#include <malloc.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static _Atomic int64_t total;
static size_t limit;
static int exit_status = 2;
static _Thread_local struct memory_account *current_account;

/* A second thread's exit() would cut the handlers of the first short. */
static void wait_for_turn_to_exit(void) {
    static pthread_mutex_t exiting = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
    pthread_mutex_lock(&exiting);
}

static _Noreturn void run_out(size_t bytes) {
    wait_for_turn_to_exit();
    fprintf(stderr, "snarl: out of memory: the system refused %zu bytes\n", bytes);
    exit(exit_status);
}

static void check_limit(size_t more) {
    int64_t used = atomic_load_explicit(&total, memory_order_relaxed);
    if (more <= limit && used <= (int64_t)(limit - more))
        return;
    wait_for_turn_to_exit();
    fprintf(stderr,
            "snarl: stopped without a result: the work needs more than --max-memory (%zu MiB); "
            "raise it, or choose fewer algorithms with -a\n",
            limit >> 20);
    exit(exit_status);
}

static void charge(int64_t bytes) {
    if (limit != 0)
        atomic_fetch_add_explicit(&total, bytes, memory_order_relaxed);
    struct memory_account *account = current_account;
    if (account == NULL)
        return;
    account->used += bytes;
    if (account->used > account->peak)
        account->peak = account->used;
}

static size_t product(size_t count, size_t size) {
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes))
        run_out(SIZE_MAX);
    return bytes > 0 ? bytes : 1;
}

void *allocate(size_t count, size_t size) {
    size_t bytes = product(count, size);
    if (limit != 0)
        check_limit(bytes);
    void *block = calloc(1, bytes);
    if (block == NULL)
        run_out(bytes);
    charge((int64_t)malloc_usable_size(block));
    return block;
}

void *reallocate(void *block, size_t count, size_t size) {
    size_t bytes = product(count, size);
    size_t before = malloc_usable_size(block);
    if (limit != 0 && bytes > before)
        check_limit(bytes - before);
    block = realloc(block, bytes);
    if (block == NULL)
        run_out(bytes);
    charge((int64_t)malloc_usable_size(block) - (int64_t)before);
    return block;
}

char *copy_string(const char *string) {
    size_t size = strlen(string) + 1;
    return memcpy(allocate(size, 1), string, size);
}

void deallocate(void *block) {
    if (block == NULL)
        return;
    charge(-(int64_t)malloc_usable_size(block));
    free(block);
}

void memory_set_limit(size_t bytes) {
    limit = bytes;
}

void memory_set_exit_status(int status) {
    exit_status = status;
}

struct memory_account *memory_charge_to(struct memory_account *account) {
    struct memory_account *previous = current_account;
    current_account = account;
    return previous;
}
