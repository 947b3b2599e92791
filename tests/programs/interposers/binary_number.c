/* Prints what libc makes of a binary number. That depends on glibc's version and on _GNU_SOURCE. */
#include <stdio.h>
#include <stdlib.h>

int main(void) {
    int scanned = -1;
    int count = sscanf("0b101", "%i", &scanned);
    printf("%d %d %ld %llu\n", count, scanned, strtol("0b101", NULL, 0), strtoull("0b11", NULL, 2));
    return 0;
}
