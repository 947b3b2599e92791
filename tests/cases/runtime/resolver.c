/* expect: none */
/* twin: data-race */
/* The loader runs an instrumented resolver before any constructor, and that calls plain code. The
 * twin's threads call what it chose on one variable. */
#include "../pair.h"

static int counts[2], resolved;

static void add_one(int *count) {
    ++*count; /* data-race */
}

static void *choose(void) {
#ifdef __x86_64__
    __builtin_cpu_init();
#else
    __builtin___clear_cache((char *)counts, (char *)(counts + 1));
#endif
    resolved = 1;
    return add_one;
}

void add(int *count) __attribute__((ifunc("choose")));

static void *other(void *unused) {
    add(&counts[!twin()]);
    return unused;
}

int main(void) {
    pthread_t thread = spawn(other);
    add(&counts[0]);
    join(thread);
    return !resolved;
}
