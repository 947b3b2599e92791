/* expect: none */
/* twin: data-race */
/* flags: -O2 */
/* An access that a loop never makes is not made before it either. The twin's loop makes it. */
#include "../pair.h"

static int fallback, hits;
int wanted[256], results[256];
static volatile int count = 256;

static void *worker(void *unused) {
    for (int i = 0, end = count; i < end; i++)
        results[i] = results[i] ? fallback : i;
    for (int i = 0, end = count; i < end; i++)
        if (wanted[i])
            hits++; /* data-race */
    return unused;
}

static void *setter(void *unused) {
    fallback = count;
    hits = count; /* data-race */
    return unused;
}

int main(void) {
    wanted[7] = twin();
    side_by_side(worker, setter);
    return hits < 256;
}
