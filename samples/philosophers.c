/* Five philosophers share five forks. Each takes the left one and then the right, so all five can
 * end up with one fork each. No two of them disagree about any pair of forks. */
#include <pthread.h>
#include <stdio.h>

enum { SEATS = 5, MEALS = 3 };

static pthread_mutex_t forks[SEATS];

struct philosopher {
    pthread_t thread;
    int left, right;
    int meals;
};

static void eat(struct philosopher *philosopher) {
    int first = philosopher->left, second = philosopher->right;
#ifdef FIXED
    /* The lower number first: one philosopher starts on the right, which breaks the ring. */
    if (first > second) {
        first = philosopher->right;
        second = philosopher->left;
    }
#endif
    pthread_mutex_lock(&forks[first]);
    pthread_mutex_lock(&forks[second]); /* BUG */
    philosopher->meals++;
    pthread_mutex_unlock(&forks[second]);
    pthread_mutex_unlock(&forks[first]);
}

static void *dine(void *philosopher) {
    for (int meal = 0; meal < MEALS; meal++)
        eat(philosopher);
    return NULL;
}

int main(void) {
    struct philosopher table[SEATS];
    for (int seat = 0; seat < SEATS; seat++)
        pthread_mutex_init(&forks[seat], NULL);
    for (int seat = 0; seat < SEATS; seat++) {
        table[seat] = (struct philosopher){.left = seat, .right = (seat + 1) % SEATS};
        if (pthread_create(&table[seat].thread, NULL, dine, &table[seat]) != 0)
            return 1;
    }
    int meals = 0;
    for (int seat = 0; seat < SEATS; seat++) {
        pthread_join(table[seat].thread, NULL);
        meals += table[seat].meals;
    }
    printf("%d meals\n", meals);
    return 0;
}
