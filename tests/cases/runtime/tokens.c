/* expect: none */
/* twin: data-race */
/* Threads split strings of their own. The twin's strtok() keeps one position for both. */
#include "../pair.h"

#include <string.h>

static void *split(void *unused) {
    char text[] = "oak,elm", *rest;
    check((twin() ? strtok(text, ",") : strtok_r(text, ",", &rest)) == text); /* data-race */
    return unused;
}

int main(void) {
    side_by_side(split, split);
    return 0;
}
