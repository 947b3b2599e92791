/* A library for one_bug_each.cpp. */
#include <string.h>

void plug_store(char *to) {
    *to = 1;
}

int plug_fill(char *to, size_t size) {
    memset(to, 1, size);
    return 0;
}
