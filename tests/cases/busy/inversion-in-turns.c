/* expect: none */
/* Two threads take turns by messages. Each message leads to a request, so no wait is mere routine.
 */
#include "orders.h"

enum { ROUNDS = 40 };

static int there[2], back[2];

static void early(void) {
    char message = 0;
    reach_step(1);
    for (int round = 0; round < ROUNDS; round++) {
        forward();
        check(write(there[1], &message, 1) == 1 && read(back[0], &message, 1) == 1);
    }
}

static void late(void) {
    char message;
    for (int round = 0; round < ROUNDS; round++) {
        check(read(there[0], &message, 1) == 1);
        backward();
        check(write(back[1], &message, 1) == 1);
    }
}

int main(void) {
    check(pipe(there) == 0 && pipe(back) == 0);
    in_turn();
}
