/* Each variable has a race, beside calls that cannot have ordered it. */
#include "../../cases/pair.h"
#include "library.h"

#include <math.h>
#include <zlib.h>

int beside_others, one_caller, wrong_way_round, sometimes_guarded, never_ran, logged;
static int word, numbers[4];
static volatile int verbose;
static volatile double angle = 1;
MUTEX(quiet);
MUTEX(talkative);

static void call_others(void) {
    unsigned char packed[64];
    uLongf size = sizeof packed;
    check(compress(packed, &size, (const Bytef *)"text", 4) == Z_OK && crc32(0, packed, 4) != 0);
    check(fabs(sin(angle) - 0.8414709848) < 1e-9 && sum_of(numbers, 4) == 0);
    log_line("called");
}

static void pass_spin_lock(void) {
    spin_acquire(&word);
    spin_release(&word);
}

static void *first_beside_others(void *unused) {
    beside_others = 1;
    call_others();
    reach_step(1);
    return unused;
}

static void *second_beside_others(void *unused) {
    await_step(1);
    call_others();
    beside_others = 2;
    return unused;
}

static void *caller(void *unused) {
    one_caller = 1;
    pass_spin_lock();
    reach_step(2);
    return unused;
}

static void *bystander(void *unused) {
    await_step(2);
    one_caller = 2;
    return unused;
}

static void *write_after_call(void *step) {
    await_step(step != NULL ? 3 : 0);
    pass_spin_lock();
    wrong_way_round = 1;
    reach_step(step != NULL ? 15 : 3);
    return NULL;
}

static void *write_after_later_call(void *unused) {
    write_after_call(&word);
    return unused;
}

/* The first write is guarded, and the last is not. */
static void *write_twice(void *unused) {
    for (int round = 0; round < 2; round++) {
        await_step(round == 0 ? 0 : 5);
        if (round == 0)
            spin_acquire(&word);
        sometimes_guarded = round;
        if (round == 0)
            spin_release(&word);
        reach_step(4 + 2 * round);
    }
    return unused;
}

static void *write_guarded(void *unused) {
    await_step(4);
    spin_acquire(&word);
    sometimes_guarded = 2;
    spin_release(&word);
    reach_step(5);
    return unused;
}

static void pass_sections(int *never, int *always) {
    lock(quiet);
    if (verbose)
        call_others();
    unlock(quiet);
    if (never != NULL)
        *never = 2;
    lock(talkative);
    log_line("in a section");
    unlock(talkative);
    if (always != NULL)
        *always = 2;
}

static void *before_sections(void *unused) {
    never_ran = logged = 1;
    pass_sections(NULL, NULL);
    reach_step(7);
    return unused;
}

static void *after_sections(void *unused) {
    await_step(7);
    pass_sections(&never_ran, &logged);
    return unused;
}

int main(void) {
    side_by_side(first_beside_others, second_beside_others);
    side_by_side(caller, bystander);
    side_by_side(write_after_call, write_after_later_call);
    side_by_side(write_twice, write_guarded);
    side_by_side(before_sections, after_sections);
    return 0;
}
