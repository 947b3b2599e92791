#include "symbols.h"

#include <pthread.h>
#include <string.h>

enum { CAPACITY = 64 };

static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
static const char *names[CAPACITY];
static int count;

static int find(const char *name) {
    for (int symbol = 0; symbol < count; symbol++)
        if (strcmp(names[symbol], name) == 0)
            return symbol;
    return -1;
}

static int add(const char *name) {
    if (count == CAPACITY)
        return -1;
    names[count] = name;
    return count++;
}

int symbol_of(const char *name) {
    pthread_rwlock_rdlock(&lock);
    int symbol = find(name);
    pthread_rwlock_unlock(&lock);
    if (symbol >= 0)
        return symbol;

    pthread_rwlock_wrlock(&lock);
#ifdef FIXED
    symbol = find(name);
#endif
    if (symbol < 0)
        symbol = add(name); /* BUG */
    pthread_rwlock_unlock(&lock);
    return symbol;
}
