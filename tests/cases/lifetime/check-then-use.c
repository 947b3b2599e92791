/* expect: use-after-free */
/* twin: none */
/* A key is looked up in one section and read in the next, and another thread revokes it. The twin
 * takes a reference in the first. */
#include "../case.h"

struct key {
    int references;
    long payload;
};

MUTEX(keyring);
static struct key *current;
static bool counts;
static volatile long seen;

static void put(struct key *key) {
    if (!counts || --key->references == 0)
        free(key); /* use-after-free */
}

static void *reader(void *arg) {
    lock(keyring);
    struct key *key = current;
    if (key != NULL && counts)
        key->references++;
    unlock(keyring);
    if (key == NULL)
        return arg;
    lock(keyring);
    seen = key->payload; /* use-after-free */
    if (counts)
        put(key);
    unlock(keyring);
    reach_step(1);
    return arg;
}

int main(void) {
    counts = getenv("TWIN") != NULL;
    current = calloc(1, sizeof *current);
    current->references = 1;
    pthread_t thread = spawn(reader);
    await_step(1);
    lock(keyring);
    put(current);
    current = NULL;
    unlock(keyring);
    join(thread);
    return 0;
}
