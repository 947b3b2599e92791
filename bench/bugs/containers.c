/* Containers, and users that assume too much of them. */
#include "bugs.h"

enum { CAPACITY = 64 };

MUTEX(mutex);
static int items[CAPACITY], head, tail, rounds;
static bool may_send = true;

/* Both sides count their tries, and the receiver takes its count for the sender's. */
static void send_in_turns(void) {
    for (int i = 0; i < rounds; i++)
        LOCKED (mutex)
            if (may_send) {
                items[tail++ % CAPACITY] = i;
                may_send = false;
            }
}

static void receive_in_turns(void) {
    for (int i = 0; i < rounds; i++) {
        LOCKED (mutex)
            if (!may_send) {
                int item = items[head++ % CAPACITY];
                assert(item == i);
                may_send = true;
            }
    }
}

void circular_buffer_bug(int size) {
    rounds = size;
    start(1, send_in_turns);
    start(1, receive_in_turns);
}

/* The consumer compares with a log by its own count, which runs ahead while the queue is empty. */
static int sent[CAPACITY];

static void enqueue_all(void) {
    for (int i = 0; i < rounds; i++)
        LOCKED (mutex)
            items[tail++] = sent[i] = i + 1;
}

static void dequeue_all(void) {
    for (int i = 0; i < rounds; i++) {
        LOCKED (mutex)
            if (head < tail) {
                int item = items[head++];
                assert(item == sent[i]);
            }
    }
}

void queue_bug(int size) {
    assert(size <= CAPACITY);
    rounds = size;
    start(1, enqueue_all);
    start(1, dequeue_all);
}

/* A flag says that something was pushed, and not that it is still there. */
static bool has_pushed;

static void push_all(void) {
    for (int i = 0; i < rounds; i++)
        LOCKED (mutex) {
            items[tail++ % CAPACITY] = i;
            has_pushed = true;
        }
}

static void pop_all(void) {
    for (int i = 0; i < rounds; i++) {
        LOCKED (mutex)
            if (has_pushed) {
                assert(tail > 0);
                tail--;
            }
    }
}

void stack_bug(int size) {
    rounds = size;
    start(1, push_all);
    start(1, pop_all);
}

/* Appending asks for the length, and then for that many characters. */
static void erase_and_refill(void) {
    LOCKED (mutex)
        tail = 0;
    LOCKED (mutex)
        tail = rounds;
}

void string_buffer_bug(int size) {
    tail = rounds = size;
    start(1, erase_and_refill);
    int length = 0;
    LOCKED (mutex)
        length = tail;
    LOCKED (mutex)
        assert(length <= tail);
}

/* The owner pops at the tail without the lock, unless it sees a thief. It looks before it has
 * claimed its task, so both may take the last one. */
static atomic_int top, bottom, times_run[CAPACITY];

static void steal(void) {
    for (int tries = 0; tries < 2; tries++) {
        LOCKED (mutex) {
            int task = top;
            top = task + 1;
            if (task < bottom)
                times_run[items[task]]++;
            else
                top = task;
        }
    }
}

static void pop_own(void) {
    int last = bottom - 1;
    if (top <= last) {
        bottom = last;
        times_run[items[last]]++;
        return;
    }
    LOCKED (mutex)
        if (top <= last) {
            bottom = last;
            times_run[items[last]]++;
        }
}

void work_stealing_bug(int size) {
    enum { TASKS = 4 };
    start(size - 1, steal);
    for (int task = 0; task < TASKS; task++) {
        items[bottom] = task;
        bottom++;
        if (task % 2 == 1)
            pop_own();
    }
    for (int task = 0; task < TASKS / 2; task++)
        pop_own();
    join_all();
    for (int task = 0; task < TASKS; task++)
        assert(times_run[task] == 1);
}

/* A lock-free list of free slots. A pop claims the head by taking its link, and puts that back if
 * the head has moved meanwhile. It takes three threads and five switches to get a slot twice. */
static atomic_int links[CAPACITY], first_free, free_count, owners[CAPACITY];

static int take_slot(void) {
    while (free_count > 1) {
        int slot = first_free, expected = slot;
        int next = atomic_exchange(&links[slot], -1);
        if (next < 0)
            continue;
        if (atomic_compare_exchange_strong(&first_free, &expected, next)) {
            free_count--;
            return slot;
        }
        links[slot] = next;
    }
    return -1;
}

static void return_slot(int slot) {
    int next = first_free;
    do
        links[slot] = next;
    while (!atomic_compare_exchange_strong(&first_free, &next, slot));
    free_count++;
}

static void borrow_slots(void) {
    for (int i = 0; i < 2; i++) {
        int slot;
        while ((slot = take_slot()) < 0)
            continue;
        int others = owners[slot]++;
        assert(others == 0);
        owners[slot]--;
        return_slot(slot);
    }
}

void safestack_bug(int size) {
    assert(size <= CAPACITY);
    free_count = size;
    for (int slot = 0; slot < size; slot++)
        links[slot] = slot + 1 < size ? slot + 1 : -1;
    start(size, borrow_slots);
}
