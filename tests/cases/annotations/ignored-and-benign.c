/* expect: none */
/* twin: data-race */
/* Ignored accesses and benign memory raise nothing. The twin goes on after the region. */
#include "../pair.h"

#include <snarl.h>

static volatile int ignored, hits;

static void *work(void *unused) {
    snarl_ignore_begin(SNARL_ACCESSES);
    snarl_ignore_begin(SNARL_WRITES);
    snarl_ignore_end(SNARL_WRITES);
    ignored++;
    snarl_ignore_end(SNARL_ACCESSES);
    if (twin())
        ignored++; /* data-race */
    hits++;
    return unused;
}

int main(void) {
    snarl_benign_race(&hits, sizeof hits);
    side_by_side(work, work);
    return 0;
}
