/* registry_host PLUGIN PLUGIN: two threads each open and close one, side by side. */
#include <dlfcn.h>
#include <pthread.h>
#include <stdlib.h>

int registered;

static void *visit(void *path) {
    for (int round = 0; round < 3; round++) {
        void *plugin = dlopen(path, RTLD_NOW);
        if (plugin == NULL || dlclose(plugin) != 0)
            abort();
    }
    return NULL;
}

int main(int count, char **arguments) {
    pthread_t other;
    if (count != 3 || pthread_create(&other, NULL, visit, arguments[1]) != 0)
        return 2;
    visit(arguments[2]);
    pthread_join(other, NULL);
    return registered;
}
