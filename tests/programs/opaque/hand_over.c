/* Each way of filling the box hands over one of `safe`. Each of `racy` is ordered only by luck. */
#include "../../cases/pair.h"
#include "box.h"

#include <stdio.h>

#define APART __attribute__((noinline))

enum {
    DIRECT,
    IN_CALLEE,
    WRAPPED,
    AFTER_INNER_LOCK,
    IN_SWITCH,
    BEFORE_FATAL_ERROR,
    BEFORE_TAIL_CALL,
    WAYS
};
enum { BESIDE_SECTION, BESIDE_WRAPPERS, PRINTING, BESIDE_FATAL_ERROR, LUCKY_WAYS };

static pthread_mutex_t guards[WAYS], lucky[LUCKY_WAYS];
MUTEX(inner);
static struct box boxes[WAYS], spare;
int safe[WAYS], racy[LUCKY_WAYS];
static volatile int choice = 3;

static APART void enter(pthread_mutex_t *mutex) {
    check(pthread_mutex_lock(mutex) == 0);
}

static APART void leave(pthread_mutex_t *mutex) {
    check(pthread_mutex_unlock(mutex) == 0);
}

static APART void put(int way) {
    box_put(&boxes[way], &safe[way]);
}

static APART void die(void) {
    box_put(&spare, NULL);
    exit(1);
}

static APART void put_or_die(int way) {
    box_put(&boxes[way], &safe[way]);
    if (choice < 0)
        die();
}

static void do_nothing(void) {}

static APART int square(int number) {
    return number * number;
}

static APART void put_by_choice(void) {
    lock(guards[IN_SWITCH]);
    switch (choice) {
    case 0:
        puts("none");
        break;
    case 1:
        sleep(1);
        break;
    case 2:
        putchar('2');
        break;
    case 3:
        box_put(&boxes[IN_SWITCH], &safe[IN_SWITCH]);
        break;
    case 4:
        perror("four");
        break;
    default:
        choice = 0;
    }
    unlock(guards[IN_SWITCH]);
}

static APART void fill_boxes(void) {
    safe[DIRECT] = 1;
    lock(guards[DIRECT]);
    box_put(&boxes[DIRECT], &safe[DIRECT]);
    unlock(guards[DIRECT]);

    safe[IN_CALLEE] = 1;
    lock(guards[IN_CALLEE]);
    put(IN_CALLEE);
    unlock(guards[IN_CALLEE]);

    safe[WRAPPED] = 1;
    enter(&guards[WRAPPED]);
    put(WRAPPED);
    leave(&guards[WRAPPED]);

    safe[AFTER_INNER_LOCK] = 1;
    lock(guards[AFTER_INNER_LOCK]);
    lock(inner);
    unlock(inner);
    put(AFTER_INNER_LOCK);
    unlock(guards[AFTER_INNER_LOCK]);

    safe[IN_SWITCH] = 1;
    put_by_choice();

    safe[BEFORE_FATAL_ERROR] = 1;
    lock(guards[BEFORE_FATAL_ERROR]);
    put_or_die(BEFORE_FATAL_ERROR);
    unlock(guards[BEFORE_FATAL_ERROR]);

    safe[BEFORE_TAIL_CALL] = 1;
    lock(guards[BEFORE_TAIL_CALL]);
    box_put_then(&boxes[BEFORE_TAIL_CALL], &safe[BEFORE_TAIL_CALL], do_nothing);
    unlock(guards[BEFORE_TAIL_CALL]);
}

static void *produce(void *unused) {
    fill_boxes();

    racy[BESIDE_SECTION] = 1;
    box_put(&spare, NULL);
    lock(lucky[BESIDE_SECTION]);
    unlock(lucky[BESIDE_SECTION]);
    box_put(&spare, NULL);

    racy[BESIDE_WRAPPERS] = 1;
    enter(&lucky[BESIDE_WRAPPERS]);
    leave(&lucky[BESIDE_WRAPPERS]);
    box_put(&spare, NULL);

    racy[PRINTING] = 1;
    lock(lucky[PRINTING]);
    printf("%d\n", square(choice));
    unlock(lucky[PRINTING]);

    racy[BESIDE_FATAL_ERROR] = 1;
    lock(lucky[BESIDE_FATAL_ERROR]);
    if (choice < 0)
        die();
    unlock(lucky[BESIDE_FATAL_ERROR]);
    reach_step(1);
    return unused;
}

/* A call through a pointer counts too. */
static int *(*volatile take)(struct box *) = box_take;

static void *consume(void *unused) {
    await_step(1);
    for (int way = 0; way < WAYS; way++) {
        int *content = NULL;
        while (content == NULL) {
            lock(guards[way]);
            content = take(&boxes[way]);
            unlock(guards[way]);
        }
        *content = 2;
    }
    for (int way = 0; way < LUCKY_WAYS; way++) {
        lock(lucky[way]);
        unlock(lucky[way]);
        racy[way] = 2;
    }
    return unused;
}

int main(void) {
    side_by_side(produce, consume);
    return 0;
}
