/* Bugs that the usual order hides. The argument names one. */
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { CROWD = 20 };

static pthread_mutex_t first = PTHREAD_MUTEX_INITIALIZER, second = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t started = PTHREAD_COND_INITIALIZER;
static atomic_int low, high;
static volatile int counter;

static void run_pair(void *(*one)(void *), void *(*other)(void *)) {
    pthread_t threads[2];
    pthread_create(&threads[0], NULL, one, NULL);
    pthread_create(&threads[1], NULL, other, NULL);
    pthread_join(threads[0], NULL);
    pthread_join(threads[1], NULL);
}

static void nest(pthread_mutex_t *outer, pthread_mutex_t *inner) {
    pthread_mutex_lock(outer);
    pthread_mutex_lock(inner);
    pthread_mutex_unlock(inner);
    pthread_mutex_unlock(outer);
}

static void *forwards(void *unused) {
    nest(&first, &second);
    return unused;
}

static void *backwards(void *unused) {
    nest(&second, &first);
    return unused;
}

static void *wait_for_signal(void *unused) {
    pthread_mutex_lock(&first);
    pthread_cond_wait(&started, &first);
    pthread_mutex_unlock(&first);
    return unused;
}

static void *give_signal(void *unused) {
    pthread_cond_signal(&started);
    return unused;
}

static void *count(void *unused) {
    counter = counter + 1;
    return unused;
}

static void *count_then_lock(void *unused) {
    count(NULL);
    return forwards(unused);
}

static void *lock_then_count(void *unused) {
    forwards(NULL);
    return count(unused);
}

static void *publish(void *unused) {
    low = 10;
    high = 20;
    return unused;
}

static void *check(void *unused) {
    int seen = low;
    if (seen > high)
        abort();
    return unused;
}

static void *await_pulse(void *unused) {
    high = 1;
    while (low == 0)
        continue;
    return unused;
}

static void *pulse_if_awaited(void *unused) {
    low = high;
    return unused;
}

static void *invert_then_tell(void *unused) {
    run_pair(forwards, backwards);
    low = 1;
    return unused;
}

static void *poll_until_told(void *unused) {
    while (low == 0)
        usleep(100000);
    return unused;
}

static void *publish_and_signal(void *unused) {
    pthread_mutex_lock(&first);
    low = 1;
    pthread_cond_signal(&started);
    pthread_mutex_unlock(&first);
    return unused;
}

static void *wait_once(void *unused) {
    pthread_mutex_lock(&first);
    if (low == 0)
        pthread_cond_wait(&started, &first);
    if (low == 0)
        abort();
    pthread_mutex_unlock(&first);
    return unused;
}

static void *backwards_much_later(void *unused) {
    sleep(5);
    return backwards(unused);
}

static void *check_after_sleep(void *unused) {
    usleep(100000);
    return low == 0 ? (abort(), NULL) : unused;
}

static void *check_after_yield(void *unused) {
    sched_yield();
    return low == 0 ? (abort(), NULL) : unused;
}

static void *watch(void *unused) {
    sleep(2);
    return high == 0 ? (abort(), NULL) : unused;
}

/* A flag orders these two, but their inversion is suspected, and a route leads towards it. */
static void *forwards_then_tell(void *unused) {
    forwards(unused);
    high = 1;
    return unused;
}

static void *backwards_once_told(void *unused) {
    while (high == 0)
        usleep(100000);
    sleep(5);
    return backwards(unused);
}

static void *work_in_naps(void *unused) {
    for (int nap = 0; nap < 8; nap++)
        usleep(100000);
    high = 1;
    return unused;
}

static void *watch_for_a_second(void *unused) {
    sleep(1);
    return high == 0 ? (abort(), NULL) : unused;
}

static void *publish_after_a_second(void *unused) {
    sleep(1);
    return publish(unused);
}

static void *check_just_after_a_second(void *unused) {
    usleep(1010000);
    return low == 0 ? (abort(), NULL) : unused;
}

static void run_watched(void) {
    pthread_t watchdog;
    pthread_create(&watchdog, NULL, watch, NULL);
    run_pair(forwards_then_tell, backwards_once_told);
    pthread_join(watchdog, NULL);
}

static void run_crowd(void) {
    pthread_t threads[CROWD + 1];
    for (int i = 0; i <= CROWD; i++)
        pthread_create(&threads[i], NULL, i < CROWD ? publish : check, NULL);
    for (int i = 0; i <= CROWD; i++)
        pthread_join(threads[i], NULL);
}

int main(int argument_count, char **arguments) {
    const char *bug = arguments[argument_count - 1];
    if (strcmp(bug, "inversion") == 0)
        run_pair(forwards, backwards);
    if (strcmp(bug, "inversion-beside-poller") == 0)
        run_pair(invert_then_tell, poll_until_told);
    if (strcmp(bug, "inversion-after-sleep") == 0)
        run_pair(forwards, backwards_much_later);
    if (strcmp(bug, "watched-inversion") == 0)
        run_watched();
    if (strcmp(bug, "watched-naps") == 0)
        run_pair(work_in_naps, watch_for_a_second);
    if (strcmp(bug, "close-sleeps") == 0)
        run_pair(publish_after_a_second, check_just_after_a_second);
    if (strcmp(bug, "slept-for") == 0)
        run_pair(publish, check_after_sleep);
    if (strcmp(bug, "yielded-to") == 0)
        run_pair(publish, check_after_yield);
    if (strcmp(bug, "early-signal") == 0)
        run_pair(wait_for_signal, give_signal);
    if (strcmp(bug, "hidden-race") == 0)
        run_pair(count_then_lock, lock_then_count);
    if (strcmp(bug, "endless-spin") == 0)
        run_pair(await_pulse, pulse_if_awaited);
    if (strcmp(bug, "wait-once") == 0)
        run_pair(wait_once, publish_and_signal);
    if (strcmp(bug, "crowd") == 0)
        run_crowd();
    if (strcmp(bug, "lost-update") == 0) {
        run_pair(count, count);
        return counter != 2;
    }
    if (strcmp(bug, "default-order") == 0) {
        run_pair(pulse_if_awaited, publish);
        return high == 20 && low == 10;
    }
    return strcmp(bug, "always") == 0 && puts("out of luck") >= 0;
}
