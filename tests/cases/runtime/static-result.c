/* expect: none */
/* twin: data-race */
/* gmtime_r() fills its caller's buffer, and the twin's gmtime() one that all threads share. */
#include "../pair.h"

#include <time.h>

static void *convert(void *unused) {
    const time_t moment = 0;
    struct tm own;
    check((twin() ? gmtime(&moment) : gmtime_r(&moment, &own)) != NULL); /* data-race */
    return unused;
}

int main(void) {
    side_by_side(convert, convert);
    return 0;
}
