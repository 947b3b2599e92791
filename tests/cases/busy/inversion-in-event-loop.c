/* expect: potential-deadlock */
/* The loop's last message came after the other order, by chance: another client's could have been
 * the last. */
#include "orders.h"

enum { ROUNDS = 40 };

MUTEX(stats_lock);
MUTEX(log_lock);
static int messages[2];

static void send_messages(int count) {
    for (int i = 0; i < count; i++)
        check(write(messages[1], "", 1) == 1);
}

static void *other_client(void *unused) {
    send_messages(ROUNDS - 1);
    await_step(3);
    send_messages(1);
    return unused;
}

static void early(void) {
    await_step(2);
    forward();
    send_messages(1);
}

static void late(void) {
    char message;
    for (int round = 1; round <= ROUNDS; round++) {
        check(read(messages[0], &message, 1) == 1);
        lock(stats_lock);
        unlock(stats_lock);
        lock(log_lock);
        unlock(log_lock);
        if (round == ROUNDS - 1)
            reach_step(2);
    }
    backward();
    reach_step(3);
}

int main(void) {
    check(pipe(messages) == 0);
    pthread_t one = spawn(run_early), other = spawn(other_client);
    late();
    join(one);
    join(other);
}
