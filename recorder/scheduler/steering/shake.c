/* Seeded delays at synchronisation points, after probabilistic concurrency testing.
 *
 * Each thread has a random priority, which changes at a few random points. The threads keep running
 * in parallel, so a low priority means a longer delay. A thread's first visits to a call are
 * delayed and later ones ever more rarely, which keeps a long run nearly as fast as it was. */
#include "recorder/scheduler/steering/shake.h"

enum {
    PRIORITIES = 8,
    CHANGE_ODDS = 4,    /* one delay in so many is a change point */
    VISITS_DELAYED = 2, /* after n visits, the chance of a delay is this in n */
};

/* Races are microseconds or milliseconds wide, so each seed has its own scale. */
static const uint64_t longest_microseconds[] = {200, 1000, 4000, 16000};

static uint64_t began, delayed;

/* Beyond a first second, delays take no more than half of the run. */
static bool can_afford(uint64_t delay) {
    uint64_t now = real_time(), never = 0;
    __atomic_compare_exchange_n(&began, &never, now, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
    uint64_t elapsed = never != 0 && now > never ? now - never : 0;
    if (__atomic_load_n(&delayed, __ATOMIC_RELAXED) > SECOND + elapsed / 2)
        return false;
    __atomic_fetch_add(&delayed, delay, __ATOMIC_RELAXED);
    return true;
}

static bool is_worth_shaking(unsigned kind) {
    return kind == TRACE_REQUEST || kind == TRACE_RELEASE || kind == TRACE_SIGNAL ||
           kind == TRACE_WAIT || kind == TRACE_ATOMIC_UPDATE || kind == TRACE_FORK ||
           kind == TRACE_THREAD_START;
}

void shake(struct steered *steered, const struct step *step) {
    if (!is_worth_shaking(step->kind))
        return;
    /* Only the place within its page is the same in every run. */
    uint32_t *visits = &steered->calls[hash_number(step->caller % LOAD_ALIGNMENT) % ROUTE_PLACES];
    *visits += *visits < UINT32_MAX;
    if (steered_random(steered) % *visits >= VISITS_DELAYED)
        return;
    if (steered->priority == 0 || steered_random(steered) % CHANGE_ODDS == 0)
        steered->priority = 1 + steered_random(steered) % PRIORITIES;
    /* The upper half of the priorities runs freely. */
    if (steered->priority > PRIORITIES / 2)
        return;
    size_t scale = run->plan.seed % (sizeof longest_microseconds / sizeof *longest_microseconds);
    uint64_t delay = longest_microseconds[scale] * MICROSECOND >> (steered->priority - 1);
    if (can_afford(delay))
        sleep_on(&(uint32_t){0}, 0, delay);
}
