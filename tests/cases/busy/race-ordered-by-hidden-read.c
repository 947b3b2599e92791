/* expect: none */
/* The read that decides repeats one that does not, so a long section does not record it. */
#include "orders.h"

MUTEX(stats_lock);
static volatile long calls, table[400];
static long data;

APART bool count_call(void) {
    lock(stats_lock);
    for (int i = 0; i < 100; i++) {
        calls++;
        table[i * 37 % 400] = i;
    }
    bool is_last = calls == 200;
    unlock(stats_lock);
    return is_last;
}

static void early(void) {
    data = 1;
    count_call();
}

static void late(void) {
    if (count_call())
        data++;
}

int main(void) {
    in_turn();
    return data != 2;
}
