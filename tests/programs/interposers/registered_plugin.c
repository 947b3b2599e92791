/* It is counted in its host's registry for as long as it is loaded. */
#include <unistd.h>

extern int registered;

__attribute__((constructor)) static void enter(void) {
    registered++;
    usleep(10000);
}

__attribute__((destructor)) static void leave(void) {
    registered--;
}
