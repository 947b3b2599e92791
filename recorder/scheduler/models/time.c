/* Clocks and sleeps. Time passes by a microsecond with each step, and jumps when all threads wait.
 * Timers stay real. */
#include "recorder/scheduler/models/model.h"

#include <sched.h>
#include <signal.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <unistd.h>

enum {
    UPTIME_SECONDS = 100000, /* at the start of each run */
    WATCHDOG_SECONDS = 5,    /* an alarm that is further off is not waited for */
    CLOCK_READ_NANOSECONDS = 100,
};

static uint64_t nanoseconds(const struct timespec *time) {
    if (time->tv_sec < 0)
        return 0;
    bool is_far = (uint64_t)time->tv_sec >= NEVER / SECOND / 4;
    return is_far ? NEVER / 4 : (uint64_t)time->tv_sec * SECOND + (uint64_t)time->tv_nsec;
}

static struct timespec as_time(uint64_t count) {
    return (struct timespec){(time_t)(count / SECOND), (long)(count % SECOND)};
}

static bool is_time_of_day(const struct timespec *time) {
    return time->tv_sec >= (time_t)run->plan.epoch / 2;
}

uint64_t deadline_at(const struct timespec *time) {
    if (time == NULL)
        return NEVER;
    uint64_t start = (is_time_of_day(time) ? run->plan.epoch : UPTIME_SECONDS) * SECOND;
    return nanoseconds(time) > start ? nanoseconds(time) - start : 0;
}

uint64_t deadline_in(const struct timespec *length) {
    return length != NULL ? state->clock + nanoseconds(length) : NEVER;
}

struct timespec time_until(uint64_t deadline) {
    return as_time(deadline > state->clock ? deadline - state->clock : 0);
}

/* 0 for a clock of processor time. */
static uint64_t start_of(clockid_t clock) {
    switch (clock) {
    case CLOCK_REALTIME:
    case CLOCK_REALTIME_COARSE:
    case CLOCK_TAI:
        return run->plan.epoch * SECOND;
    case CLOCK_MONOTONIC:
    case CLOCK_MONOTONIC_COARSE:
    case CLOCK_MONOTONIC_RAW:
    case CLOCK_BOOTTIME:
        return UPTIME_SECONDS * SECOND;
    default:
        return 0;
    }
}

/* A loop that watches the clock must get somewhere, and let others run. */
static int read_clock(clockid_t clock, struct timespec *time, uintptr_t caller) {
    if (state == NULL || start_of(clock) == 0)
        return REAL(clock_gettime)(clock, time);
    take_access((struct step){.caller = caller, .kind = TRACE_READ, .object = AWAITS_KERNEL});
    *time = as_time(start_of(clock) +
                    __atomic_add_fetch(&state->clock, CLOCK_READ_NANOSECONDS, __ATOMIC_RELAXED));
    return 0;
}

static struct timespec time_of_day(uintptr_t caller) {
    struct timespec now;
    read_clock(CLOCK_REALTIME, &now, caller);
    return now;
}

static int get_time_of_day(struct timeval *time, void *zone, uintptr_t caller) {
    int result = REAL(gettimeofday)(time, zone);
    struct timespec now = time_of_day(caller);
    if (result == 0 && time != NULL)
        TIMESPEC_TO_TIMEVAL(time, &now);
    return result;
}

static time_t get_seconds(time_t *place, uintptr_t caller) {
    time_t seconds = time_of_day(caller).tv_sec;
    return place != NULL ? *place = seconds : seconds;
}

static int sleep_until(uint64_t deadline, struct timespec *left, uintptr_t caller) {
    int error = AWAIT(false, 0, deadline, CANCELS | NEVER_RESTARTS, caller);
    host.mark(TRACE_RESUMED, caller);
    if (error == EINTR && left != NULL)
        *left = time_until(deadline);
    return error == EINTR ? EINTR : 0;
}

static int sleep_for(const struct timespec *length, struct timespec *left, uintptr_t caller) {
    if (length == NULL)
        return EFAULT;
    return is_time(length) && length->tv_sec >= 0 ? sleep_until(deadline_in(length), left, caller)
                                                  : EINVAL;
}

static unsigned sleep_seconds(unsigned seconds, uintptr_t caller) {
    struct timespec left = {0};
    sleep_for(&(struct timespec){seconds, 0}, &left, caller);
    return (unsigned)left.tv_sec;
}

static int sleep_microseconds(useconds_t count, uintptr_t caller) {
    struct timespec length = as_time(count * MICROSECOND);
    return with_errno(sleep_for(&length, NULL, caller));
}

static int c11_sleep_status(int error) {
    return error == 0 ? 0 : error == EINTR ? -1 : -2;
}

static int yield(uintptr_t caller) {
    take_step((struct step){.caller = caller, .kind = TRACE_WAIT_FAILED, .yields = true});
    return 0;
}

static void expect_alarm(const struct timeval *delay) {
    if (timerisset(delay) && delay->tv_sec < WATCHDOG_SECONDS)
        expect_outside();
}

/* The kernel knows only the real clocks, so a time becomes a delay. */
static struct itimerspec real_setting(bool is_absolute, const struct itimerspec *setting) {
    struct itimerspec real = *setting;
    if (nanoseconds(&setting->it_value) == 0)
        return real;
    if (is_absolute) {
        real.it_value = time_until(deadline_at(&setting->it_value));
        real.it_value.tv_nsec |= 1; /* zero would disarm it */
    }
    if (nanoseconds(&real.it_interval) == 0)
        expect_timer(nanoseconds(&real.it_value));
    else
        expect_outside();
    return real;
}

#include "recorder/scheduler/models/time.def"
