/* expect: potential-deadlock */
/* twin: none */
/* Each request counts itself. Only in the twin does the count decide anything. */
#include "orders.h"

MUTEX(stats_lock);
static long requests;

APART long count_request(void) {
    lock(stats_lock);
    long earlier = requests++;
    unlock(stats_lock);
    return earlier;
}

static void early(void) {
    forward();
    count_request();
}

APART void decide(void) {
    if (count_request() == 1)
        backward();
}

static void late(void) {
    if (twin()) {
        decide();
        return;
    }
    count_request();
    backward();
}

int main(void) {
    in_turn();
    return requests != 2;
}
