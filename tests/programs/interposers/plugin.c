/* Its constructor sets what all threads read. */
#include <unistd.h>

static volatile int setting, calls;

__attribute__((constructor)) static void set_up(void) {
    usleep(100000);
    setting = 7;
}

int plugin_read(void) {
    return setting;
}

int plugin_count(void) {
    return ++calls;
}
