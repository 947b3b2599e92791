/* expect: none */
/* twin: data-race */
/* Built-ins of constant size are seen, also where a header turns fortification on. The twin's
 * ranges overlap. */
#undef _FORTIFY_SOURCE
#define _FORTIFY_SOURCE 2
#include "../pair.h"

#include <string.h>

char shared[80];

static void *filler(void *unused) {
    __builtin_memset(shared, 1, 40); /* data-race */
    return unused;
}

static void *copier(void *unused) {
    static char source[40] = "a";
    memcpy(shared + (twin() ? 39 : 40), source, 40); /* data-race */
    return unused;
}

int main(void) {
    side_by_side(filler, copier);
    return 0;
}
