/* Two tellers move money between accounts. A transfer locks the payer and then the payee, so two
 * transfers in opposite directions can wait for each other for ever. They hardly ever do. */
#include <pthread.h>
#include <stdio.h>

struct account {
    pthread_mutex_t mutex;
    long balance;
};

struct order {
    struct account *from, *to;
    long amount;
};

static struct account checking = {PTHREAD_MUTEX_INITIALIZER, 1000};
static struct account savings = {PTHREAD_MUTEX_INITIALIZER, 5000};

static void transfer(struct account *from, struct account *to, long amount) {
#ifdef FIXED
    /* One order for everybody, whichever way the money goes. */
    pthread_mutex_lock(from < to ? &from->mutex : &to->mutex);
    pthread_mutex_lock(from < to ? &to->mutex : &from->mutex);
#else
    pthread_mutex_lock(&from->mutex);
    pthread_mutex_lock(&to->mutex); /* BUG */
#endif
    from->balance -= amount;
    to->balance += amount;
    pthread_mutex_unlock(&to->mutex);
    pthread_mutex_unlock(&from->mutex);
}

static void *teller(void *argument) {
    const struct order *order = argument;
    transfer(order->from, order->to, order->amount);
    return NULL;
}

int main(void) {
    struct order deposit = {&checking, &savings, 300}, withdrawal = {&savings, &checking, 120};
    pthread_t tellers[2];
    if (pthread_create(&tellers[0], NULL, teller, &deposit) != 0 ||
        pthread_create(&tellers[1], NULL, teller, &withdrawal) != 0)
        return 1;
    pthread_join(tellers[0], NULL);
    pthread_join(tellers[1], NULL);
    printf("checking %ld, savings %ld\n", checking.balance, savings.balance);
    return 0;
}
