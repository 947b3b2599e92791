/* A spin lock made of NSPR's atomic functions. If TWIN is set, one thread does without. */
#include "../../cases/pair.h"

#include <nspr/pratom.h>

int counter;
static PRInt32 word;

static void *count(void *unused) {
    while (PR_AtomicSet(&word, 1))
        nap();
    counter++;
    PR_AtomicSet(&word, 0);
    return unused;
}

static void *count_unguarded(void *unused) {
    counter++;
    return unused;
}

int main(void) {
    side_by_side(count, getenv("TWIN") != NULL ? count_unguarded : count);
    return 0;
}
