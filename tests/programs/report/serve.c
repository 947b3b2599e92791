/* Races if its first argument is "race". With a second, it then says so and waits for a signal. */
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static volatile int requests;

static void *work(void *argument) {
    requests++;
    return argument;
}

int main(int count, char **arguments) {
    pthread_t thread;
    pthread_create(&thread, NULL, work, NULL);
    if (count > 1 && strcmp(arguments[1], "race") == 0)
        work(NULL);
    pthread_join(thread, NULL);
    puts("served");
    fflush(stdout);
    if (count > 2)
        pause();
    return 0;
}
