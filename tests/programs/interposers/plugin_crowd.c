/* plugin_crowd SLOW QUICK: while one thread runs a slow constructor, many queue up to open, use and
 * close another plugin. */
#include "../../cases/order.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdlib.h>

enum { THREADS = 32, ROUNDS = 8 };

static void *visit(void *path) {
    await_blocked(1);
    for (int round = 0; round < ROUNDS; round++) {
        void *plugin = dlopen(path, RTLD_NOW);
        if (plugin == NULL || ((int (*)(void))dlsym(plugin, "plugin_read"))() == 0)
            abort();
        dlclose(plugin);
    }
    return NULL;
}

int main(int count, char **arguments) {
    if (count != 3)
        return 2;
    pthread_t threads[THREADS];
    for (int i = 0; i < THREADS; i++)
        pthread_create(&threads[i], NULL, visit, arguments[2]);
    reach_step(1);
    void *slow = dlopen(arguments[1], RTLD_NOW);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    return slow == NULL;
}
