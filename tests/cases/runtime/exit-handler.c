/* expect: none */
/* twin: data-race */
/* An exit handler comes after its registration. The twin writes after registering. */
#include "../pair.h"

#include <stdatomic.h>

static volatile int setting;
static atomic_int registered;

static void at_end(void) {
    check(setting == 1); /* data-race */
}

static void *registrar(void *unused) {
    setting = 1;
    atexit(at_end);
    if (twin())
        setting = 1; /* data-race */
    atomic_store_explicit(&registered, 1, memory_order_relaxed);
    return unused;
}

int main(void) {
    pthread_detach(spawn(registrar));
    while (!atomic_load_explicit(&registered, memory_order_relaxed))
        nap();
    return 0;
}
