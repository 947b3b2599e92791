/* An auditor reads the total without the lock. */
#include <pthread.h>
#include <stdlib.h>

struct ledger {
    long entries, total;
};

static pthread_mutex_t ledger_lock = PTHREAD_MUTEX_INITIALIZER;

static long audit(const struct ledger *ledger) {
    return ledger->total;
}

static void *auditor(void *ledger) {
    pthread_setname_np(pthread_self(), "auditor");
    audit(ledger);
    return NULL;
}

int main(void) {
    struct ledger *ledger = calloc(1, sizeof *ledger);
    pthread_t thread;
    pthread_create(&thread, NULL, auditor, ledger);
    for (int i = 0; i < 5; i++) {
        pthread_mutex_lock(&ledger_lock);
        ledger->total = i;
        pthread_mutex_unlock(&ledger_lock);
    }
    pthread_join(thread, NULL);
    free(ledger);
    return 0;
}
