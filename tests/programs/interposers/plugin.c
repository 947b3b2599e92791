/* Its constructor sets what all threads read. */
#include <unistd.h>

#ifndef MICROSECONDS
#define MICROSECONDS 100000
#endif

static volatile int setting, calls;

__attribute__((constructor)) static void set_up(void) {
    usleep(MICROSECONDS);
    setting = 7;
}

int plugin_read(void) {
    return setting;
}

int plugin_count(void) {
    return ++calls;
}
