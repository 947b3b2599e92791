/* expect: none */
/* twin: data-race */
/* Passing a large structure reads it. The twin changes the one that is passed. */
#include "../pair.h"

struct table {
    long entries[64];
} tables[2];

__attribute__((noipa)) static long last(struct table table) {
    return table.entries[63];
}

static void *reader(void *unused) {
    check(last(tables[0]) >= 0); /* data-race */
    return unused;
}

static void *writer(void *unused) {
    tables[!twin()].entries[63] = 1; /* data-race */
    return unused;
}

int main(void) {
    side_by_side(reader, writer);
    return 0;
}
