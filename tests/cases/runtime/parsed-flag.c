/* expect: none */
/* twin: data-race */
/* Each step is announced through memory that only libc touches. The twin parses without the lock.
 */
#include "../pair.h"

#include <stdio.h>
#include <string.h>

MUTEX(mutex);
static sem_t counted;
static char text[8], word[8];
static int scanned;
static volatile int data[3];

static void *announcer(void *unused) {
    data[0] = 1;
    lock(mutex);
    strcpy(text, "1"); /* data-race */
    unlock(mutex);
    data[1] = 1;
    lock(mutex);
    check(sscanf("skip ]] 1", "%*s %7[]] %d", word, &scanned) == 2);
    unlock(mutex);
    data[2] = 1;
    sem_post(&counted);
    return unused;
}

static void *listener(void *unused) {
    check(!twin() || strtol(text, NULL, 10) >= 0); /* data-race */
    for (int step = 0; step < 2; step++) {
        for (long seen = 0; seen == 0; nap()) {
            lock(mutex);
            seen = step == 0 ? strtol(text, NULL, 10) : scanned;
            unlock(mutex);
        }
        check(data[step] == 1);
    }
    for (int count = 0; count == 0;)
        sem_getvalue(&counted, &count);
    check(data[2] == 1);
    return unused;
}

int main(void) {
    sem_init(&counted, 0, 0);
    side_by_side(announcer, listener);
    return 0;
}
