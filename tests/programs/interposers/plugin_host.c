/* plugin_host PLUGIN FUNCTION THREADS: each thread opens the plugin and calls the function. Then it
 * is closed, and all is done once more. */
#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

enum { MOST_THREADS = 4 };

static void *use_plugin(void *argument) {
    char **arguments = argument;
    void *plugin = dlopen(arguments[1], RTLD_NOW);
    if (plugin == NULL) {
        fprintf(stderr, "%s\n", dlerror());
        exit(3);
    }
    if (((int (*)(void))dlsym(plugin, arguments[2]))() == 0)
        exit(4);
    return plugin;
}

int main(int count, char **arguments) {
    int threads = count == 4 ? atoi(arguments[3]) : 0;
    if (threads < 1 || threads > MOST_THREADS)
        return 2;
    for (int round = 0; round < 2; round++) {
        pthread_t users[MOST_THREADS];
        void *plugins[MOST_THREADS];
        for (int i = 0; i < threads; i++)
            pthread_create(&users[i], NULL, use_plugin, arguments);
        for (int i = 0; i < threads; i++)
            pthread_join(users[i], &plugins[i]);
        for (int i = 0; i < threads; i++)
            dlclose(plugins[i]);
    }
    return 0;
}
