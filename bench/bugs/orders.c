/* A few variables, and an order of their uses that the author did not think of. */
#include "bugs.h"

MUTEX(first);
MUTEX(second);
static volatile int x, y, z;

/* The audit is wrong, but looks only once both transfers are made. */
static void audit(void) {
    LOCKED (first)
        assert(!(y && z) || x == -2 - 4);
}

static void deposit(void) {
    LOCKED (first) {
        x += 2;
        y = true;
    }
}

static void withdraw(void) {
    LOCKED (first) {
        x -= 4;
        z = true;
    }
}

void account_bug(int size) {
    start(size - 2, audit);
    start(1, deposit);
    start(1, withdraw);
}

/* A pair is written in two stores. Any writer that gets through closes the gap for good. */
static void write_pair(void) {
    x = 1;
    y = -1;
}

static void check_pair(void) {
    assert((x == 0 && y == 0) || (x == 1 && y == -1));
}

void reorder_bug(int size) {
    start(size - 1, write_pair);
    start(1, check_pair);
}

/* Likewise, with a lock for each half. */
static void write_stages(void) {
    LOCKED (first)
        x = 1;
    LOCKED (second)
        y = x + 1;
}

static void check_stages(void) {
    int early = 0;
    LOCKED (first)
        early = x;
    if (early != 0)
        LOCKED (second)
            assert(y == early + 1);
}

void twostage_bug(int size) {
    start(size - 1, write_stages);
    start(1, check_stages);
}

static void count_and_check(void) {
    LOCKED (first) {
        int before = x;
        x++;
        assert(x == before + 1);
    }
}

static void count_under_other_lock(void) {
    LOCKED (second)
        x++;
}

void wronglock_bug(int size) {
    start(1, count_and_check);
    start(size - 1, count_under_other_lock);
}

static void add_one(void) {
    LOCKED (first)
        x++;
}

static void check_not_all_added(void) {
    LOCKED (first)
        assert(x < y);
}

void lazy_bug(int size) {
    y = size - 1;
    start(1, check_not_all_added);
    start(size - 1, add_one);
}

/* Three stations copy their neighbours' tokens, which agree only if they go round in order. */
static int tokens[] = {1, 2, 1}, stations_done;

static void pass_token(int station, int increment) {
    LOCKED (first) {
        tokens[station] = (tokens[(station + 2) % 3] + increment) % 4;
        stations_done++;
    }
}

static void first_station(void) {
    pass_token(0, 1);
}

static void second_station(void) {
    pass_token(1, 0);
}

static void third_station(void) {
    pass_token(2, 0);
}

static void check_tokens(void) {
    LOCKED (first)
        assert(stations_done < 3 || (tokens[0] == tokens[1] && tokens[1] == tokens[2]));
}

void token_ring_bug(int size) {
    start(1, first_station);
    start(1, second_station);
    start(1, third_station);
    start(size - 3, check_tokens);
}

/* One step has to fall between two certain ones of many that are all alike. */
static void count_up(void) {
    for (int i = 0; i < y; i++)
        add_one();
}

static void check_count(void) {
    LOCKED (first)
        assert(x != y * 3 / 4);
}

void late_reader_bug(int size) {
    y = size;
    start(1, count_up);
    start(1, check_count);
}

static void nest(pthread_mutex_t *outer, pthread_mutex_t *inner) {
    pthread_mutex_lock(outer);
    LOCKED (*inner)
        x++;
    pthread_mutex_unlock(outer);
}

static void lock_forwards(void) {
    nest(&first, &second);
}

static void lock_backwards(void) {
    nest(&second, &first);
}

void inversion_bug(int size) {
    start(size - 1, lock_forwards);
    start(1, lock_backwards);
}

/* The first of a group to come takes a lock for all of it, under the mutex that it needs to leave.
 */
static void visit_as_group(volatile int *members) {
    LOCKED (first)
        if (++*members == 1)
            pthread_mutex_lock(&second);
    LOCKED (first)
        if (--*members == 0)
            pthread_mutex_unlock(&second);
}

static void visit_as_x(void) {
    visit_as_group(&x);
}

static void visit_as_y(void) {
    visit_as_group(&y);
}

static void stand_by(void) {}

void carter_bug(int size) {
    start(1, visit_as_x);
    start(1, visit_as_y);
    start(size - 2, stand_by);
}
