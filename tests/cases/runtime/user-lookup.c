/* expect: none */
/* twin: data-race */
/* getpwuid_r() fills its caller's entry, and the twin's getpwuid() one that all threads share. */
#include "../pair.h"

#include <pwd.h>

static void *look_up(void *unused) {
    struct passwd own, *found = NULL;
    char strings[1024];
    if (twin())
        found = getpwuid(0); /* data-race */
    else
        getpwuid_r(0, &own, strings, sizeof strings, &found);
    check(found != NULL);
    return unused;
}

int main(void) {
    side_by_side(look_up, look_up);
    return 0;
}
