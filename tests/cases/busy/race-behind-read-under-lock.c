/* expect: data-race */
/* A price is fetched under the lock but stored after it, whatever it was. */
#include "orders.h"

MUTEX(till);
static volatile int price = 80;

static void early(void) {
    lock(till);
    price = 90; /* data-race */
    unlock(till);
}

static void late(void) {
    lock(till);
    int before = price;
    unlock(till);
    price = before / 2; /* data-race */
}

int main(void) {
    in_turn();
}
