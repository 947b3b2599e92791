/* expect: data-race */
/* twin: none */
/* Two mappings overlap in one page of a file. The twin's second thread writes the page after it. */
#define _GNU_SOURCE
#include "shared.h"

static char *lower, *upper;

static void *first(void *unused) {
    for (int i = PAGE - 64; i < PAGE + 64; i++)
        ((volatile char *)lower)[i] = 1; /* data-race */
    return unused;
}

static void *second(void *unused) {
    upper[twin() ? PAGE + 8 : 8] = 2; /* data-race */
    return unused;
}

int main(void) {
    int file = new_file(3L * PAGE);
    upper = map_shared(file, 2L * PAGE, PAGE);
    lower = map_shared(file, 2L * PAGE, 0);
    side_by_side(first, second);
    return 0;
}
