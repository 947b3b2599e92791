/* expect: none */
/* twin: data-race */
/* So do ThreadSanitizer's annotations. The twin writes too late. */
#include "../pair.h"

#include <stdatomic.h>

static volatile int data;
static atomic_int flag;

void __tsan_release(void *key);
void AnnotateHappensAfter(const char *file, int line, void *key);

static void *sender(void *unused) {
    data = 1;
    __tsan_release(&flag);
    atomic_store_explicit(&flag, 1, memory_order_relaxed);
    if (twin())
        data = 1; /* data-race */
    return unused;
}

static void *receiver(void *unused) {
    while (!atomic_load_explicit(&flag, memory_order_relaxed))
        nap();
    AnnotateHappensAfter(__FILE__, __LINE__, &flag);
    check(data == 1); /* data-race */
    return unused;
}

int main(void) {

    side_by_side(sender, receiver);
    return 0;
}
