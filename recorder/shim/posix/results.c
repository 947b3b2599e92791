/* Library functions that fill their caller's memory, or a buffer that all threads share. */
#include "recorder/shim/posix/touching.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

#define WRITE_OBJECT(pointer) shim_write(pointer, (pointer) != NULL ? sizeof *(pointer) : 0, caller)

static void write_any_string(const char *string, uintptr_t caller) {
    if (string != NULL)
        write_string(string, caller);
}

static void log_time_of_day(const struct timeval *volatile now, uintptr_t caller) {
    WRITE_OBJECT(now); /* glibc takes NULL, though it declares otherwise */
}

TOUCHING(int, clock_gettime, (clockid_t clock, struct timespec *now), (clock, now),
         shim_write(now, result == 0 ? sizeof *now : 0, caller))

TOUCHING(int, gettimeofday, (struct timeval * now, void *zone), (now, zone),
         log_time_of_day(now, caller))

TOUCHING(time_t, time, (time_t * now), (now), WRITE_OBJECT(now))

#define CALENDAR(name)                                                                             \
    TOUCHING(struct tm *, name, (const time_t *moment), (moment), WRITE_OBJECT(result))            \
    TOUCHING(struct tm *, name##_r, (const time_t *moment, struct tm *to), (moment, to),           \
             WRITE_OBJECT(result))

CALENDAR(localtime)
CALENDAR(gmtime)

TOUCHING(char *, ctime, (const time_t *moment), (moment), write_any_string(result, caller))

TOUCHING(char *, asctime, (const struct tm *date), (date), write_any_string(result, caller))

TOUCHING(size_t, strftime, (char *to, size_t size, const char *format, const struct tm *date),
         (to, size, format, date), shim_write(to, result > 0 ? result + 1 : 0, caller))

TOUCHING(char *, ctime_r, (const time_t *moment, char *to), (moment, to),
         write_any_string(result, caller))

TOUCHING(char *, getcwd, (char *to, size_t size), (to, size), write_any_string(result, caller))

TOUCHING(ssize_t, readlink, (const char *path, char *to, size_t size), (path, to, size),
         shim_write(to, result > 0 ? (size_t)result : 0, caller))

TOUCHING(const char *, inet_ntop, (int family, const void *address, char *to, socklen_t size),
         (family, address, to, size), write_any_string(result, caller))

/* Stands for the position that glibc keeps between calls. */
static char *strtok_position;

TOUCHING(char *, strtok, (char *string, const char *separators), (string, separators),
         WRITE_OBJECT(&strtok_position))

TOUCHING(char *, strtok_r, (char *string, const char *separators, char **position),
         (string, separators, position), WRITE_OBJECT(position))

/* Fewer than two items are never moved. */
EXPORT void qsort(void *items, size_t count, size_t size,
                  int (*compare)(const void *, const void *)) {
    REAL(qsort)(items, count, size, compare);
    if (count > 1 && shim_instrumented(CALLER))
        shim_write(items, count * size, CALLER);
}
